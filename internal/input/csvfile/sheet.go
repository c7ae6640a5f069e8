package csvfile

// DetectInSheet is Detect for the first rows of a spreadsheet that are not blank, given their numbers. The margin is the
// count of columns to the left of the table. The dialect's Line is the number of the first row after its header.
func DetectInSheet(rows [][]string, numbers []int, o Options) (d *Dialect, margin int, err error) {
	s := shape{start: record{line: numbers[0]}}
	for _, cells := range rows {
		s.width = max(s.width, len(cells))
	}
	for i, cells := range rows {
		padded := append(cells, make([]string, s.width-len(cells))...)
		s.records = append(s.records, record{cells: padded, line: numbers[i], endLine: numbers[i] + 1})
	}
	first, headed := s.findHeader(o)
	if headed {
		s.endWithHeadings(first)
	}
	margin = s.cutMargin(first)
	d, err = s.dialect(o)
	return d, margin, err
}

// endWithHeadings leaves out the remarks that people write to the right of a table.
func (s *shape) endWithHeadings(header int) {
	for s.width > 1 && isBlank(s.records[header].cells[s.width-1]) && 2*filledRows(s.records[header:], s.width-1) < len(s.records)-header {
		s.width--
	}
	for i := range s.records {
		s.records[i].cells = s.records[i].cells[:s.width]
	}
}

func filledRows(rows []record, column int) (count int) {
	for _, r := range rows {
		if !isBlank(r.cells[column]) {
			count++
		}
	}
	return count
}

// cutMargin drops the columns on the left that are empty from the table's first row on.
func (s *shape) cutMargin(first int) (margin int) {
	for margin < s.width-1 && isEmptyColumn(s.records[first:], margin) {
		margin++
	}
	s.width -= margin
	for i := range s.records {
		s.records[i].cells = s.records[i].cells[margin:]
	}
	return margin
}
