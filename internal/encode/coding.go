package encode

import (
	"math"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// A phrase is the first words of a level. Long names often start with a maker and a model, which new
// names share with known ones.
const mostPhraseWords = 3

// coding turns a category into columns of codes: one for the level, and one for each length of phrase.
type coding struct {
	words  []int      // in each kind of phrase
	levels [][]string // of each column, in order
}

func newCoding(levels []string, words []int) coding {
	c := coding{words, [][]string{levels}}
	for _, count := range words {
		c.levels = append(c.levels, phrasesOf(levels, count))
	}
	return c
}

// phrase allocates nothing.
func phrase(text string, words int) string {
	text = strings.TrimSpace(text)
	end := 0
	for range words {
		end += len(text[end:]) - len(strings.TrimLeft(text[end:], wordBreaks))
		length := strings.IndexAny(text[end:], wordBreaks)
		if length < 0 {
			return text
		}
		end += length
	}
	return text[:end]
}

const wordBreaks = " /_-,:"

func phrasesOf(levels []string, words int) []string {
	phrases := make([]string, len(levels))
	for i, level := range levels {
		phrases[i] = phrase(level, words)
	}
	slices.Sort(phrases)
	return slices.Compact(phrases)
}

// usefulPhrases lists the lengths at which phrases are clearly fewer than at the next length up.
func usefulPhrases(levels []string) (words []int) {
	finer := len(levels)
	for count := mostPhraseWords; count > 0; count-- {
		if phrases := len(phrasesOf(levels, count)); phrases > 1 && 3*phrases <= 2*finer {
			words, finer = append(words, count), phrases
		}
	}
	return words
}

// code is the value of one of the coding's columns for a level, or for text if the level is unseen.
func (c *coding) code(column, level int, text string) float64 {
	if column == 0 {
		return float64(level)
	}
	if level < len(c.levels[0]) {
		text = c.levels[0][level]
	}
	at, found := slices.BinarySearch(c.levels[column], phrase(text, c.words[column-1]))
	if !found {
		at = len(c.levels[column])
	}
	return float64(at)
}

func (c *coding) readers(cells levelCells) []reader {
	readers := make([]reader, len(c.levels))
	for column := range readers {
		codes := make([]float64, len(cells.positions))
		for i, level := range cells.positions {
			var text string
			if i > 0 && cells.texts != nil {
				text = cells.texts[i-1]
			}
			codes[i] = c.code(column, level, text)
		}
		readers[column] = func(dst []float64, firstRow int) {
			for i, code := range cells.codes[firstRow:][:len(dst)] {
				dst[i] = codes[code+1]
			}
		}
	}
	return readers
}

// counts gives the logarithm of each level's rows, unless they differ no more than chance would have them.
func (l lesson) counts(levels []string) [][]float64 {
	logs, mean := make([]float64, len(levels)+1), float64(l.total.Rows)/float64(len(levels))
	var squares float64
	for i, level := range levels {
		rows := float64(l.tally.Levels[level].Rows)
		logs[i], squares = math.Log(rows), squares+(rows-mean)*(rows-mean)
	}
	if squares <= 2*float64(l.total.Rows) {
		return nil
	}
	return [][]float64{logs}
}

// Roles marks the matrix columns that hold codes or times, and those with a constraint.
func (e *Encoder) Roles() []matrix.Role {
	roles, end := make([]matrix.Role, e.Width()), 0
	for i := range e.Features {
		f := &e.Features[i]
		if f.Direction != "" {
			roles[end].Direction = f.Direction.Sign()
		}
		if f.Kind == table.Time {
			roles[end].IsTime = true
		}
		end += f.Width()
		for k, levels := range f.coding.levels {
			roles[end-len(f.coding.levels)+k].Levels = len(levels)
		}
		if f.IsText() && len(f.Levels) > 0 {
			roles[end-1].Levels++ // for the texts that do not recur
		}
	}
	return roles
}

func (c *coding) encode(w *wire.Writer) {
	if w.Bool(len(c.levels) > 0); len(c.levels) > 0 {
		w.Ints(c.words)
	}
}

func decodeCoding(r *wire.Reader, levels []string) coding {
	if r.Format == 1 || !r.Bool() {
		return coding{}
	}
	words := r.Ints(mostPhraseWords)
	if !r.Require(len(words) <= mostPhraseWords, "a column has too many kinds of phrase") {
		return coding{}
	}
	return newCoding(levels, words)
}
