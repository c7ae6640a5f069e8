package dataset

import (
	"context"
	"slices"
	"sort"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// onePass holds on to the cells of a text file while it is surveyed, so that it need not be read again. A column whose first
// rows are numbers is held as values, and any other as codes into the distinct texts of each chunk.
type onePass struct {
	dialect  *csvfile.Dialect
	fileSize int64
	values   [][]float64 // nil for a column of text
	codes    [][]int32
	chunks   []heldChunk
	rows     int
	// textBytes is about the memory of the distinct texts. Past a limit they are dropped, as a second reading needs none.
	textBytes int
}

const mostTextBytes = 64 << 20

// heldChunk is what a chunk leaves beside its values and codes.
type heldChunk struct {
	firstRow, rows int
	locate         func(row int) string
	texts          []chunkTexts // of each column
}

// newOnePass gives nil where the general rules must read the rows.
func newOnePass(d *csvfile.Dialect, fileSize int64, gaps []string) *onePass {
	if len(d.Names) < 2 || len(gaps) > 0 {
		return nil
	}
	p := &onePass{dialect: d, fileSize: fileSize, values: make([][]float64, len(d.Names)), codes: make([][]int32, len(d.Names))}
	const mostAtFirst = 1 << 22 // cells, since the first rows may be the shortest
	rows := min(p.likelyRows(d.Offset, d.Glimpse.RowBytes), mostAtFirst/len(d.Names))
	for j, isText := range d.Glimpse.IsText {
		if isText {
			p.codes[j] = make([]int32, 0, rows)
		} else {
			p.values[j] = make([]float64, 0, rows)
		}
	}
	return p
}

// likelyRows guesses the rows after an offset. Memory that is never touched costs nothing, so it errs on the high side.
func (p *onePass) likelyRows(offset int64, rowBytes float64) int {
	const margin = 1.1
	return 1 + int(margin*float64(max(p.fileSize-offset, 0))/max(rowBytes, 1))
}

// chunkBytes gives even a small file enough chunks for the workers to share.
func (p *onePass) chunkBytes() int {
	const chunks, least, most = 8, 64 << 10, 512 << 10
	return int(min(max(p.fileSize/chunks+1, least), most))
}

func (p *onePass) isHeld() bool { return p != nil && p.textBytes <= mostTextBytes }

// room is the rows' final place if the column reaches that far, and otherwise new memory.
func room[T any](column []T, firstRow, rows int) []T {
	if firstRow+rows <= cap(column) {
		return column[firstRow : firstRow : firstRow+rows]
	}
	return make([]T, 0, rows)
}

// extend appends a chunk's cells, at no cost if they are in their place already.
func extend[T any](column, cells []T, rowsToCome int) []T {
	if len(column)+len(cells) > cap(column) {
		column = append(make([]T, 0, len(column)+len(cells)+rowsToCome+len(column)/8), column...)
	}
	return append(column, cells...)
}

// add takes in the next chunk. No survey may run beside it.
func (p *onePass) add(s *chunkSurvey) {
	if !p.isHeld() || s.part.Rows == 0 {
		return
	}
	held := heldChunk{firstRow: p.rows, rows: s.part.Rows, locate: s.locate, texts: make([]chunkTexts, len(s.columns))}
	toCome := p.likelyRows(s.part.Offset+s.part.Length, float64(s.part.Length)/float64(s.part.Rows))
	for j := range s.columns {
		c := &s.columns[j]
		if c.isText {
			p.codes[j] = extend(p.codes[j], c.codes, toCome)
		} else {
			p.values[j] = extend(p.values[j], c.values, toCome)
		}
		held.texts[j] = c.chunkTexts
		p.textBytes += c.bytes()
	}
	p.chunks, p.rows = append(p.chunks, held), p.rows+held.rows
	if !p.isHeld() {
		p.chunks = nil
		clear(p.values)
		clear(p.codes)
	}
}

func locatorOf(chunks []heldChunk) func(row int) string {
	places := slices.Clone(chunks)
	for i := range places {
		places[i].texts = nil
	}
	return func(row int) string {
		chunk := &places[sort.Search(len(places), func(i int) bool { return places[i].firstRow > row })-1]
		return chunk.locate(row - chunk.firstRow)
	}
}

// fill completes the column of a field, and reads each distinct text once. It gives false if the file must be read again:
// for the text of what was held as numbers, or for the place of the first fault.
func (p *onePass) fill(field *schema.Field, filler *schema.Filler) bool {
	c, values, codes := &filler.Column, p.values[field.From], p.codes[field.From]
	if codes == nil && !field.IsPlain() {
		return false
	}
	if codes != nil && c.Codes == nil {
		values = make([]float64, p.rows)
	}
	for _, chunk := range p.chunks {
		held := &chunk.texts[field.From]
		c.Values, c.Codes = c.Values[:0], c.Codes[:0]
		for _, text := range held.texts {
			if filler.Add(text, &schema.Spot{}) != nil {
				return false
			}
		}
		for _, odd := range held.odd {
			values[chunk.firstRow+int(odd.row)] = c.Values[odd.code]
		}
		switch {
		case codes == nil:
		case c.Codes != nil:
			translate(codes[chunk.firstRow:], codes[chunk.firstRow:][:chunk.rows], c.Codes)
		default:
			translate(values[chunk.firstRow:], codes[chunk.firstRow:][:chunk.rows], c.Values)
		}
	}
	if c.Codes != nil {
		c.Codes = slices.Clip(codes)
	} else {
		c.Values = slices.Clip(values)
	}
	return true
}

func translate[T any](to []T, codes []int32, meanings []T) {
	for row, code := range codes {
		to[row] = meanings[code]
	}
}

// ReadTraining is ReadAll for a whole set. It reads from the files only the columns that the survey did not hold.
func (r *Reader) ReadTraining(ctx context.Context, source *Training) (*table.Table, error) {
	held, layout := source.held, source.Layout
	source.held = nil // so that the columns which the fit does not use are freed
	if !held.isHeld() || len(held.values) != len(source.Names) || held.rows != source.Rows || held.rows == 0 {
		return r.ReadAll(ctx, source.Parts, layout)
	}
	fillers, filled := layout.NewFillers(0), make([]bool, len(layout.Fields))
	err := parallel.For(ctx, r.Workers, len(fillers), func(_, i int) { filled[i] = held.fill(&layout.Fields[i], &fillers[i]) })
	if err != nil {
		return nil, err
	}
	t, rest := tableOf(fillers, source.Rows, locatorOf(held.chunks)), schema.Layout{Advice: layout.Advice}
	var places []int
	for i, field := range layout.Fields {
		if !filled[i] {
			rest.Fields, places = append(rest.Fields, field), append(places, i)
		}
	}
	if len(places) == 0 {
		return t, nil
	}
	others, err := r.ReadAll(ctx, source.Parts, &rest)
	if err != nil {
		return nil, err
	}
	for k, i := range places {
		t.Columns[i] = others.Columns[k]
	}
	return t, nil
}
