package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sjwhitworth/golearn/base"
	"github.com/xuri/excelize/v2"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/files"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func init() {
	for name, write := range map[string]func(sheet) string{
		"JSON":       func(s sheet) string { return "[" + strings.Join(jsonOf(s), ",") + "]" },
		"JSON Lines": func(s sheet) string { return strings.Join(jsonOf(s), "\n") },
		"ARFF":       arffOf,
		"workbook":   workbookOf,
		"aligned":    alignedOf,
	} {
		roads[name] = fileRoad(write)
	}
	roads["files.Read"] = gridRoad(func(t *testing.T, s sheet) (*base.DenseInstances, error) {
		return files.Read(testkit.File(t, "table", parquetOf(s)), "y", cfnlearn.CSVOptions{})
	})
	roads["FromRecords"] = gridRoad(fromRecords(func(c cell) any { return c.value }))
	roads["FromRecords of text"] = gridRoad(fromRecords(func(c cell) any { return c.text }))
	roads["FromStructs"] = gridRoad(func(_ *testing.T, s sheet) (*base.DenseInstances, error) {
		return cfnlearn.FromStructs(structsOf(s), "y")
	})
	roads["FromSQL"] = gridRoad(func(t *testing.T, s sheet) (*base.DenseInstances, error) {
		db := sql.OpenDB(&sheetDatabase{sheet: s})
		defer func() { testkit.OK(t, db.Close()) }()
		return cfnlearn.FromSQL(testkit.Must(db.QueryContext(t.Context(), "")), "y")
	})
	roads["structs"] = road{knowsModel: true, predict: func(_ *testing.T, s sheet, path string) (predictions []float64, _ error) {
		reg := loaded(path)
		for _, row := range structsOf(s) {
			v, err := reg.PredictStruct(row)
			if err != nil {
				return nil, err
			}
			predictions = append(predictions, v)
		}
		return predictions, nil
	}}
}

// plainValue is the cell for a format that has no type for a length of time.
func (c cell) plainValue() any {
	if _, long := c.value.(time.Duration); long {
		return c.text
	}
	return c.value
}

func jsonOf(s sheet) (records []string) {
	for _, row := range s.rows {
		var members []string
		for j, c := range row {
			members = append(members, fmt.Sprintf("%q: %s", s.names[j], testkit.Must(json.Marshal(c.plainValue()))))
		}
		records = append(records, "{"+strings.Join(members, ", ")+"}")
	}
	return records
}

func arffOf(s sheet) string {
	text := "@relation table\n"
	for j, name := range s.names {
		kind := "string"
		switch s.typeOf(j).(type) {
		case float64, int64:
			kind = "numeric"
		case time.Time:
			kind = `date "yyyy-MM-dd HH:mm:ss"`
		}
		text += fmt.Sprintf("@attribute %s %s\n", name, kind)
	}
	text += "@data\n"
	for _, row := range s.rows {
		var cells []string
		for _, c := range row {
			switch v := c.value.(type) {
			case nil:
				cells = append(cells, "?")
			case time.Time:
				cells = append(cells, v.Format("'"+time.DateTime+"'"))
			default:
				cells = append(cells, "'"+c.text+"'")
			}
		}
		text += strings.Join(cells, ",") + "\n"
	}
	return text
}

func workbookOf(s sheet) string {
	book := excelize.NewFile()
	testkit.Must(0, book.SetSheetRow("Sheet1", "B2", &s.names))
	for i, row := range s.rows {
		var values []any
		for _, c := range row {
			if v, whole := c.value.(int64); whole && schema.IsLong(float64(v)) {
				c.value = c.text // as a sheet would lose its digits
			}
			values = append(values, c.plainValue())
		}
		testkit.Must(0, book.SetSheetRow("Sheet1", fmt.Sprint("B", i+3), &values))
	}
	return testkit.Must(book.WriteToBuffer()).String()
}

func alignedOf(s sheet) string {
	var text strings.Builder
	for _, record := range records(s.csv()) {
		for _, cell := range record {
			fmt.Fprintf(&text, "%-26s", cell)
		}
		text.WriteString("\n")
	}
	return text.String()
}

func fromRecords(valueOf func(cell) any) func(*testing.T, sheet) (*base.DenseInstances, error) {
	return func(_ *testing.T, s sheet) (*base.DenseInstances, error) {
		var rows []map[string]any
		for _, row := range s.rows {
			record := map[string]any{}
			for j, c := range row {
				record[s.names[j]] = valueOf(c)
			}
			rows = append(rows, record)
		}
		return cfnlearn.FromRecords(rows, "y")
	}
}

// structsOf has a pointer for each field.
func structsOf(s sheet) (structs []any) {
	var fields []reflect.StructField
	for j, name := range s.names {
		of := reflect.TypeFor[string]()
		if v := s.typeOf(j); v != nil {
			of = reflect.TypeOf(v)
		}
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("F", j), Type: reflect.PointerTo(of), Tag: reflect.StructTag(`cfn:"` + name + `"`)})
	}
	for _, row := range s.rows {
		one := reflect.New(reflect.StructOf(fields))
		for j, c := range row {
			if field := one.Elem().Field(j); c.value != nil {
				field.Set(reflect.New(field.Type().Elem()))
				field.Elem().Set(reflect.ValueOf(c.value))
			}
		}
		structs = append(structs, one.Interface())
	}
	return structs
}

// sheetDatabase answers any query with its sheet. Real databases have a module of tests of their own.
type sheetDatabase struct {
	driver.Conn
	sheet
}

func (d *sheetDatabase) Connect(context.Context) (driver.Conn, error) { return d, nil }
func (*sheetDatabase) Driver() driver.Driver                          { return nil }
func (*sheetDatabase) Close() error                                   { return nil }
func (d *sheetDatabase) Columns() []string                            { return d.names }

func (d *sheetDatabase) QueryContext(context.Context, string, []driver.NamedValue) (driver.Rows, error) {
	return d, nil
}

func (d *sheetDatabase) Next(values []driver.Value) error {
	if len(d.rows) == 0 {
		return io.EOF
	}
	for j, c := range d.rows[0] {
		values[j] = c.plainValue()
		if text, ok := values[j].(string); ok {
			values[j] = []byte(text)
		}
	}
	d.rows = d.rows[1:]
	return nil
}
