package govalue

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// FromSQL reads the rest of a query's rows, and closes them.
func FromSQL(rows *sql.Rows) (*table.Table, error) {
	if rows == nil {
		return nil, errors.New("the rows are nil")
	}
	defer func() { _ = rows.Close() }() // Err reports what matters
	types, err := rows.ColumnTypes()
	if err != nil {
		return nil, fmt.Errorf("the query: %w", err)
	}
	if len(types) == 0 {
		return nil, errors.Join(errors.New("the query gives no columns"), rows.Err())
	}
	names, numeric := make([]string, len(types)), make([]bool, len(types))
	values, into := make([]any, len(types)), make([]any, len(types))
	for i, t := range types {
		names[i], numeric[i], into[i] = t.Name(), isNumeric(t.DatabaseTypeName()), &values[i]
	}
	b := newBuilder(names, 0)
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return nil, fmt.Errorf("row %d: %w", b.rows+1, err)
		}
		err := b.addRow(func(column int) (schema.Cell, error) {
			c, err := CellOf(values[column])
			if c.Type == schema.TextCell && numeric[column] {
				c = numberOrText(c.Text)
			}
			return c, err
		})
		if err != nil {
			return nil, err
		}
	}
	if err := rows.Err(); err != nil {
		return nil, fmt.Errorf("the query failed after %s: %w", table.Counted(b.rows, "row"), err)
	}
	return b.table(), nil
}

// isNumeric knows the types of numbers, which drivers may give as text: NUMERIC to keep its digits, and all of them in MySQL.
func isNumeric(name string) bool {
	name, _, _ = strings.Cut(strings.ToUpper(name), "(")
	switch strings.TrimSpace(strings.TrimPrefix(name, "UNSIGNED ")) {
	case "NUMERIC", "DECIMAL", "NUMBER", "FLOAT", "DOUBLE", "REAL", "TINYINT", "SMALLINT", "MEDIUMINT", "INT", "INTEGER", "BIGINT", "YEAR":
		return true
	}
	return false
}
