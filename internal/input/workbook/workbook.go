// Package workbook reads a table from a sheet of an Excel workbook.
package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// The limits on a workbook. Sheets pack some 10 to 30 times, and a zip bomb a thousand.
const (
	maxFileBytes     = 256 << 20
	maxUnpackedBytes = 2 << 30
	maxPacking       = 150
	smallBytes       = 32 << 20 // unpacked, which may be packed at any ratio
	maxStylesBytes   = 64 << 20 // for each part that is held in memory whole
)

type book struct {
	*excelize.File
	parts    map[string]*zip.File // by their names in lower case
	formats  map[int]cellFormat   // by style
	from1904 bool
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged: %w", err) }

func open(file io.Reader) (*book, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("it is a workbook or a zip archive larger than the limit of %d MiB: save the table as CSV", maxFileBytes>>20)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("it is a workbook or a zip archive that is damaged or cut short: %w", err)
	}
	b := &book{parts: map[string]*zip.File{}, formats: map[int]cellFormat{}}
	for _, part := range archive.File {
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if err := cmp.Or(b.checkKind(), checkSize(archive, len(data))); err != nil {
		return nil, err
	}
	b.File, err = excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes})
	if err != nil {
		if b.File != nil {
			b.close()
		}
		return nil, damaged(err)
	}
	properties, _ := b.GetWorkbookProps() // it fails only where opening does
	b.from1904 = properties.Date1904 != nil && *properties.Date1904
	return b, nil
}

func (b *book) close() { _ = b.Close() } // it only removes temporary files

func (b *book) checkKind() error {
	switch {
	case b.parts["xl/workbook.xml"] != nil:
		return nil
	case b.parts["xl/workbook.bin"] != nil:
		return errors.New("it is a binary workbook (.xlsb): save it as .xlsx or CSV")
	case b.parts["content.xml"] != nil:
		return errors.New("it is an OpenDocument file (.ods): save it as .xlsx or CSV")
	}
	return errors.New("it is a zip archive, and no workbook: unpack it")
}

// checkSize trusts the sizes that the archive states, as package zip unpacks no more than those.
func checkSize(archive *zip.Reader, packed int) error {
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, maxUnpackedBytes+1)
		name := strings.ToLower(part.Name)
		streams := strings.HasPrefix(name, "xl/worksheets/sheet") || name == "xl/sharedstrings.xml"
		if !streams && part.UncompressedSize64 > maxStylesBytes {
			return fmt.Errorf("its part %s unpacks to more than the limit of %d MiB: save the table as CSV", table.Quote(part.Name), maxStylesBytes>>20)
		}
	}
	if unpacked > maxUnpackedBytes || unpacked > max(smallBytes, maxPacking*uint64(packed)) {
		return fmt.Errorf("it unpacks to more than the limit of %d GiB, or of %d times its size: save the table as CSV", maxUnpackedBytes>>30, maxPacking)
	}
	return nil
}

// sheet is one that holds cells, and not a chart.
type sheet struct {
	name   string
	hidden bool
	part   *zip.File
}

func (b *book) sheets() ([]sheet, error) {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		}
	}
	text, _ := b.Pkg.Load("xl/_rels/workbook.xml.rels")
	data, _ := text.([]byte)
	if err := xml.Unmarshal(data, &links); err != nil {
		return nil, damaged(err)
	}
	parts := map[string]*zip.File{}
	for _, link := range links.Relationship {
		name, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		if strings.HasSuffix(link.Type, "/worksheet") {
			parts[link.ID] = b.parts[strings.ToLower(name)]
		}
	}
	var sheets []sheet
	for _, s := range b.WorkBook.Sheets.Sheet {
		if part := parts[s.ID]; part != nil {
			sheets = append(sheets, sheet{s.Name, s.State != "" && s.State != "visible", part})
		}
	}
	if sheets == nil {
		return nil, errors.New("the workbook has no sheet of cells")
	}
	return sheets, nil
}

func namesOf(sheets []sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, table.Quote(s.name))
	}
	return strings.Join(names, ", ")
}

// choose finds the named sheet, or else the first that shows a table, rather than a cover or nothing.
func (b *book) choose(sheets []sheet, name string) (sheet, error) {
	if name != "" {
		at := slices.IndexFunc(sheets, func(s sheet) bool { return table.Fold(s.name) == table.Fold(name) })
		if at < 0 {
			return sheet{}, fmt.Errorf("no sheet is named %s; the sheets are %s", table.Quote(name), namesOf(sheets))
		}
		return sheets[at], nil
	}
	best, bestWidth := sheets[0], 0
	for _, s := range sheets {
		if len(sheets) == 1 || bestWidth > 1 {
			break
		}
		if width := b.tableWidth(s); width > bestWidth && !s.hidden {
			best, bestWidth = s, width
		}
	}
	return best, nil
}

var errEnough = errors.New("the other rows need not be read")

// tableWidth is 2 if a sheet starts with two rows of two values or more, and 1 if it has any value.
func (b *book) tableWidth(s sheet) (width int) {
	const mostTitles = 50
	seen, wide := 0, 0
	_ = b.eachRow(s, func(r row) error { // a fault shows if the sheet is chosen
		if r.filled() > 1 {
			wide++
		}
		seen, width = seen+1, max(1, min(wide, 2))
		if width > 1 || seen > mostTitles {
			return errEnough
		}
		return nil
	})
	return width
}
