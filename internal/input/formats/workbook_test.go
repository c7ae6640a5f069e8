package formats

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// styled is a number under a format, which is a code or the number of one that is built in.
type styled struct {
	value  float64
	format any
}

type formula string

func put(book *excelize.File, sheet string, rows ...[]any) {
	testkit.Must(book.NewSheet(sheet))
	for i, row := range rows {
		for j, value := range row {
			at := testkit.Must(excelize.CoordinatesToCellName(j+1, i+1))
			switch v := value.(type) {
			case formula:
				testkit.Must(0, book.SetCellFormula(sheet, at, string(v)))
			case styled:
				style := &excelize.Style{}
				if code, custom := v.format.(string); custom {
					style.CustomNumFmt = &code
				} else {
					style.NumFmt = v.format.(int)
				}
				testkit.Must(0, book.SetCellStyle(sheet, at, at, testkit.Must(book.NewStyle(style))))
				testkit.Must(0, book.SetCellValue(sheet, at, v.value))
			default:
				testkit.Must(0, book.SetCellValue(sheet, at, v))
			}
		}
	}
}

func saved(book *excelize.File) string { return testkit.Must(book.WriteToBuffer()).String() }

func sheetOf(rows ...[]any) string {
	book := excelize.NewFile()
	put(book, "Sheet1", rows...)
	return saved(book)
}

// rewritten changes the text of a workbook's first sheet.
func rewritten(book string, edit func(string) string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, part := range testkit.Must(zip.NewReader(strings.NewReader(book), int64(len(book)))).File {
		text := string(testkit.Must(io.ReadAll(testkit.Must(part.Open()))))
		if part.Name == "xl/worksheets/sheet1.xml" {
			text = edit(text)
		}
		testkit.Must(io.WriteString(testkit.Must(w.Create(part.Name)), text))
	}
	testkit.Must(0, w.Close())
	return packed.String()
}

func archiveOf(name string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	testkit.Must(w.Create(name))
	testkit.Must(0, w.Close())
	return packed.String()
}

func TestWorkbooks(t *testing.T) {
	type row = []any
	const want = "a=1.5|20 y=2|4"
	plain := sheetOf(row{"a", "y"}, row{1.5, 2}, row{20, 4})
	several, early := excelize.NewFile(), excelize.NewFile()
	put(several, "Cover", row{"Our sales"}, row{"by month"})
	put(several, "Hidden", row{"b", "y"}, row{7, 7})
	put(several, "Data", row{"a", "y"}, row{1.5, 2}, row{20, 4})
	testkit.OK(t, several.SetSheetVisible("Hidden", false))
	put(early, "Sheet1", row{"d", "y"}, row{styled{1, 14}, 2})
	testkit.OK(t, early.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	long := []row{{"a", "y"}}
	for i := range 300 {
		long = append(long, row{i, 2})
	}
	long[250][0] = "oops"
	replacing := func(old, by string) string {
		return rewritten(plain, func(text string) string { return strings.Replace(text, old, by, 1) })
	}
	check(t, map[string]file{
		"plain":          {content: plain, columns: want},
		"titled":         {content: sheetOf(row{"Our sales"}, nil, row{nil, nil, "a", "y"}, row{nil, nil, 1.5, 2}, row{nil, nil, 20, 4}), columns: want},
		"a remark":       {content: sheetOf(row{"a", "y"}, row{1.5, 2, nil, "check"}, row{20, 4}), columns: want, note: "beside the table"},
		"pandas' index":  {content: sheetOf(row{nil, "a", "y"}, row{0, 1.5, 2}, row{1, 20, 4}), columns: want, note: "index"},
		"a blank row":    {content: sheetOf(row{"a", "y"}, row{1.5, 2}, nil, row{20, 4}), columns: want, note: "skipped: 1"},
		"kept in place":  {content: sheetOf(row{"a", "y"}, row{1.5, 2}, nil, row{20, 4}), settings: dataset.Settings{KeepBlankRows: true}, columns: "a=1.5||20 y=2||4"},
		"the first data": {content: saved(several), columns: want, note: `the sheet "Data" is read`},
		"a named sheet":  {content: saved(several), settings: dataset.Settings{Sheet: "hidden"}, columns: "b=7 y=7"},
		"every digit":    {content: replacing("<v>20", "<v>0.30000000000000004"), columns: "a=1.5|0.30000000000000004 y=2|4"},
		"typed as text":  {content: sheetOf(row{"a", "y"}, row{"1,5", 2}, row{1.234, 4}), columns: "a=1.5|1.234 y=2|4"},
		"from 1904":      {content: saved(early), columns: "d=1904-01-02 y=2"},
		"not calculated": {
			content: rewritten(sheetOf(row{"a", "y"}, row{1.5, 2}, row{formula("A2*2"), 4}), func(s string) string { return strings.ReplaceAll(s, ` t="str"`, "") }),
			columns: "a=1.5| y=2|4", note: "no saved result",
		},
		"formats": {
			content: sheetOf(row{"date", "own", "clock", "span", "share", "days", "ok"},
				row{styled{23012, 14}, styled{43831.5, `[$-407]d\.m\.yy h:mm;@`}, styled{0.5, 20}, styled{1.25, 46}, styled{0.12, 9}, styled{3, `0 "days"`}, true},
				row{styled{43831, 17}, "2021-03-04", styled{0.75, "h:mm AM/PM"}, styled{0.5, "[h]:mm"}, styled{0.5, "0.0%"}, styled{4, "[Red]0"}, false}),
			columns: "date=1963-01-01|2020-01-01 own=2020-01-01 12:00:00|2021-03-04 clock=1970-01-01 12:00:00|1970-01-01 18:00:00 span=108000|43200 " +
				"share=0.12|0.5 days=3|4 ok='true'|'false'",
		},
		"codes": {content: sheetOf(row{"zip", "y"}, row{styled{501, "00000"}, 2}, row{"90210", 4}), columns: "zip='00501'|'90210' y=2|4", note: "codes"},

		"a stray":        {content: sheetOf(long...), fault: `t, row 251, column "a": "oops"`},
		"no such sheet":  {content: saved(several), settings: dataset.Settings{Sheet: "Dta"}, fault: `the sheets are "Sheet1", "Cover"`},
		"empty":          {content: sheetOf(), fault: `its sheet "Sheet1" is empty`},
		"cut short":      {content: plain[:len(plain)/2], fault: "cut short"},
		"faulty XML":     {content: replacing("<v>20", "<v>&20"), fault: "near row 3"},
		"rows unordered": {content: replacing(`<row r="3"`, `<row r="2"`), fault: "out of order"},
		"deep":           {content: replacing("<v>20", strings.Repeat("<v>", 1e5)), fault: "deeper than the limit"},
		"a bomb":         {content: replacing("<v>20", strings.Repeat(" ", 34<<20)), fault: "150 times its size"},
		"xls":            {content: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00", fault: "(.xls)"},
		"xlsb":           {content: archiveOf("xl/workbook.bin"), fault: "(.xlsb)"},
		"ods":            {content: archiveOf("content.xml"), fault: "(.ods)"},
		"zip":            {content: archiveOf("t.csv"), fault: "unpack it"},
	})
}
