package encode

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// wording makes a Category's first matrix column: the score of a cell's words. The zero value makes none.
type wording struct {
	lexicon *lexicon.Lexicon
	// byLevel has the scores that training saw. They know nothing of a level's own rows, which its code stands for.
	byLevel []float32
	// isText marks free text, in which a new cell is the rule. Its levels are only the texts that recur, and
	// all others share one more code.
	isText bool
}

func (w *wording) width() int {
	if w.lexicon == nil {
		return 0
	}
	return 1
}

// Lexicon is nil unless the feature's words were learned.
func (f *Feature) Lexicon() *lexicon.Lexicon { return f.words.lexicon }

// IsText tells whether a Category is free text. In a Background it has scores, as if it were a Number.
func (f *Feature) IsText() bool { return f.words.isText }

// IsLevelled tells whether the feature is a Category that its levels describe.
func (f *Feature) IsLevelled() bool { return f.Kind == table.Category && !f.IsText() }

// wordScore is that of a level or, if it is unseen, of the text. trained may be nil.
func (f *Feature) wordScore(level int, text string, trained map[uint64]float32) float64 {
	if level < len(f.Levels) {
		return float64(f.words.byLevel[level])
	}
	text, _ = parse.LevelIn(text, &f.Notation)
	if trained != nil {
		if score, found := trained[lexicon.Key(text)]; found {
			return float64(score)
		}
	}
	return f.words.lexicon.Score(text)
}

// wordScores has one for a gap, and then one for each code that some row has.
func (f *Feature) wordScores(cells levelCells, trained map[uint64]float32) []float64 {
	scores, done := make([]float64, len(cells.positions)), make([]bool, len(cells.positions))
	for _, code := range cells.codes {
		if done[code+1] {
			continue
		}
		var text string
		if code != table.Gap && cells.texts != nil {
			text = cells.texts[code]
		}
		scores[code+1], done[code+1] = f.wordScore(cells.positions[code+1], text, trained), true
	}
	return scores
}

func (c levelCells) readWords(dst []float64, firstRow int) {
	for i, code := range c.codes[firstRow:][:len(dst)] {
		dst[i] = c.words[code+1]
	}
}

// isUnknown tells whether the model knows nothing of a row's cell. Free text is known if any of its words is.
func (f *Feature) isUnknown(cells levelCells, row int) bool {
	return cells.level(row) == len(f.Levels) && (!f.IsText() || cells.words[cells.codes[row]+1] == 0)
}

// isText tells whether a column whose words were learned is free text, and not a set of names.
func isText(column *table.Column) bool {
	counts := make([]int32, len(column.Levels)+1)
	for _, code := range column.Codes {
		counts[code+1]++
	}
	lone, present := 0, 0
	for code, rows := range counts[1:] {
		if rows == 1 {
			lone++
		}
		if rows > 0 && !isGap(column.Levels[code]) {
			present += int(rows)
		}
	}
	return column.Notation.Origin.Text || 2*lone > present
}

// Phrases gives, as columns, the first words that a column of names is also coded by. Free text has none.
func Phrases(column *table.Column) (coarser []*table.Column) {
	if isText(column) {
		return nil
	}
	names := column.Compact()
	for _, words := range usefulPhrases(names.Levels) {
		var phrases table.Dictionary
		codeOf := []int32{table.Gap}
		for _, level := range names.Levels {
			codeOf = append(codeOf, phrases.Code(phrase(level, words)))
		}
		codes := make([]int32, len(names.Codes))
		for row, code := range names.Codes {
			codes[row] = codeOf[code+1]
		}
		coarser = append(coarser, &table.Column{Kind: table.Category, Codes: codes, Levels: phrases.Levels})
	}
	slices.Reverse(coarser)
	return coarser
}

// learnText keeps as levels the texts that recur. A long one must recur often, as the model has to hold it.
func (l lesson) learnText(o Options) (Feature, []reader) {
	const bytesPerRow = 32
	f := Feature{Name: l.column.Name, Kind: table.Category, Notation: l.column.Notation, HasGaps: l.tally.Present < l.total.Rows}
	for level, sums := range l.tally.Levels {
		if level == gapLevel || o.Codes && sums.Rows > 1 && len(level) <= bytesPerRow*sums.Rows {
			f.Levels = append(f.Levels, level)
		}
	}
	slices.Sort(f.Levels)
	f.learnWords(o.Words[f.Name], l.column)
	f.levels = newLevelIndex(f.Levels, f.Notation)
	f.words.isText, f.levels.exact = true, true // other spellings are slow to find, and have the same words
	if len(f.Levels) > 0 {
		f.coding = newCoding(f.Levels, nil)
	}
	return f, f.levelReaders(f.matchLevels(l.column))
}

// learnWords needs the levels. A nil lexicon changes nothing.
func (f *Feature) learnWords(known *lexicon.Lexicon, training *table.Column) {
	if known == nil {
		return
	}
	f.words = wording{lexicon: known, byLevel: make([]float32, len(f.Levels))}
	for i, level := range f.Levels {
		f.words.byLevel[i] = float32(f.wordScore(len(f.Levels), level, training.WordScores))
	}
}

func (w *wording) encode(to *wire.Writer) {
	to.Bool(w.lexicon != nil)
	if w.lexicon != nil {
		w.lexicon.Encode(to)
		to.Floats32(w.byLevel)
		to.Bool(w.isText)
	}
}

func decodeWording(r *wire.Reader, levels int) wording {
	if r.Format < 3 || !r.Bool() {
		return wording{}
	}
	w := wording{lexicon.Decode(r), r.Floats32(), r.Bool()}
	isOdd := func(score float32) bool { return !(math.Abs(float64(score)) <= math.MaxFloat32) }
	r.Require(len(w.byLevel) == levels && !slices.ContainsFunc(w.byLevel, isOdd), "a column's levels and their words do not pair up")
	return w
}

// Inputs lists, in the order of their names, the columns that may become features. It also gives the exposure, or nil.
func (o Options) Inputs(d *Data) (columns []*table.Column, exposure []float64, err error) {
	special, err := o.findColumns(d)
	for _, column := range inNameOrder(d.Features) {
		switch {
		case column.Name == special.exposure && o.Exposure != "":
			exposure = column.Values
		case column.Name != special.group && !column.Notation.Origin.Index:
			columns = append(columns, column)
		}
	}
	return columns, exposure, err
}

// LexiconOf takes the name of a feature.
func (e *Encoder) LexiconOf(name string) *lexicon.Lexicon {
	return e.Features[slices.Index(e.Names(), name)].Lexicon()
}

// WithLexicon is a copy of e in which one feature's words have other weights. The levels' scores move with them.
func (e *Encoder) WithLexicon(name string, moved *lexicon.Lexicon) *Encoder {
	changed := *e
	changed.Features = slices.Clone(e.Features)
	f := &changed.Features[slices.Index(e.Names(), name)]
	f.words.byLevel = slices.Clone(f.words.byLevel)
	for i, level := range f.Levels {
		f.words.byLevel[i] += float32(moved.Score(level) - f.words.lexicon.Score(level))
	}
	f.words.lexicon = moved
	return &changed
}
