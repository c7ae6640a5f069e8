package govalue

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Shape is the columns that a type of struct gives. It is safe for concurrent use.
type Shape struct {
	Names  []string
	fields []field
	last   atomic.Pointer[matched]
}

type field struct {
	name  string
	index []int
	read  reader // nil for a type that is no cell
	of    reflect.Type
}

var shapes sync.Map

// Struct opens a struct, or a pointer to one.
func Struct(row any) (reflect.Value, *Shape, error) { return structIn(reflect.ValueOf(row)) }

func structIn(v reflect.Value) (reflect.Value, *Shape, error) {
	for depth := 0; (v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface) && depth < mostDepth; depth++ {
		v = v.Elem()
	}
	if !v.IsValid() {
		return v, nil, errors.New("it is nil")
	}
	shape, err := shapeOf(v.Type())
	return v, shape, err
}

func shapeOf(t reflect.Type) (*Shape, error) {
	if known, ok := shapes.Load(t); ok {
		return known.(*Shape), nil
	}
	if t.Kind() != reflect.Struct || newReader(t, 0) != nil && t.NumField() < 2 {
		return nil, fmt.Errorf("it is a %v, and not a struct with a field for each column", t)
	}
	s := &Shape{}
	found := fieldsOf(t, "", nil, []reflect.Type{t})
	shallowest := map[string]int{}
	for _, f := range found {
		shallowest[f.name] = min(cmp.Or(shallowest[f.name], len(f.index)), len(f.index))
	}
	for _, f := range found {
		switch shallowest[f.name] {
		case len(f.index): // as in Go, it hides those that are embedded deeper
			s.fields, s.Names = append(s.fields, f), append(s.Names, f.name)
			shallowest[f.name] = -len(f.index)
		case -len(f.index):
			return nil, fmt.Errorf(`%v has two fields named %q: rename one with a tag such as cfn:"other"`, t, f.name)
		}
	}
	if s.fields == nil {
		return nil, fmt.Errorf("%v has no exported fields", t)
	}
	shapes.Store(t, s)
	return s, nil
}

// fieldsOf names the fields of an inner struct such as Address.Town, and those of an embedded one as its own.
func fieldsOf(t reflect.Type, prefix string, index []int, within []reflect.Type) (fields []field) {
	for f := range t.Fields() {
		tag, _, _ := strings.Cut(f.Tag.Get("cfn"), ",")
		own := field{prefix + cmp.Or(tag, f.Name), slices.Concat(index, f.Index), newReader(f.Type, 0), f.Type}
		inner := f.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		opens := own.read == nil && inner.Kind() == reflect.Struct && !slices.Contains(within, inner)
		switch {
		case tag == "-":
		case opens && f.Anonymous && tag == "":
			fields = append(fields, fieldsOf(inner, prefix, own.index, append(within, inner))...)
		case !f.IsExported():
		case opens:
			fields = append(fields, fieldsOf(inner, own.name+".", own.index, append(within, inner))...)
		default:
			fields = append(fields, own)
		}
	}
	return fields
}

// Cell reads one column of a struct of this shape. The fields behind a nil pointer are gaps.
func (s *Shape) Cell(row reflect.Value, column int) (schema.Cell, error) {
	f := &s.fields[column]
	if f.read == nil {
		return schema.Cell{}, fmt.Errorf(`%w, or leave the field out with the tag cfn:"-"`, unusable(f.of))
	}
	v, err := row.FieldByIndexErr(f.index)
	if err != nil {
		return schema.Cell{}, nil //nolint:nilerr // the one error is a nil pointer on the way
	}
	return f.read(v)
}

// Matcher finds its own columns among others.
type Matcher interface {
	Match(names []string) ([]int, error)
}

type matched struct {
	by        Matcher
	positions []int
}

// Positions gives what m finds among the shape's columns. It remembers the last answer, as a service asks the same for every row.
func (s *Shape) Positions(m Matcher) ([]int, error) {
	if last := s.last.Load(); last != nil && last.by == m {
		return last.positions, nil
	}
	positions, err := m.Match(s.Names)
	if err == nil {
		s.last.Store(&matched{m, positions})
	}
	return positions, err
}

// FromStructs reads a slice of structs, or of pointers to them.
func FromStructs(rows reflect.Value) (*table.Table, error) {
	shape, err := shapeOfAll(rows)
	if err != nil {
		return nil, err
	}
	b := newBuilder(shape.Names, rows.Len())
	for i := range rows.Len() {
		row, own, err := structIn(rows.Index(i))
		if err == nil && own != shape && !slices.Equal(own.Names, shape.Names) {
			err = fmt.Errorf("it is a %v, whose columns are not those of the first row", row.Type())
		}
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		if err := b.addRow(func(column int) (schema.Cell, error) { return own.Cell(row, column) }); err != nil {
			return nil, err
		}
	}
	return b.table(), nil
}

func shapeOfAll(rows reflect.Value) (shape *Shape, err error) {
	t := rows.Type().Elem()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if rows.Len() > 0 {
		_, shape, err = structIn(rows.Index(0))
	} else {
		shape, err = shapeOf(t)
	}
	if err != nil {
		return nil, fmt.Errorf("row 1: %w", err)
	}
	return shape, nil
}
