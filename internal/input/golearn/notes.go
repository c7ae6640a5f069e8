package golearn

import (
	"runtime"
	"sync"
	"weak"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// notes holds the notation of each attribute that this package made, for as long as the attribute lives.
// GoLearn's attributes have no room for a unit or a stated type, and its tools refuse any other type of
// attribute. Its views, filters and copies keep the pointers, and so the notes.
var notes sync.Map

func keyOf(attribute base.Attribute) any {
	switch a := attribute.(type) {
	case *base.FloatAttribute:
		return weak.Make(a)
	case *base.CategoricalAttribute:
		return weak.Make(a)
	}
	return nil
}

// note remembers the notation of a new attribute, and returns the attribute.
func note[A any](attribute *A, n table.Notation) *A {
	key := weak.Make(attribute)
	notes.Store(key, n)
	runtime.AddCleanup(attribute, func(key weak.Pointer[A]) { notes.Delete(key) }, key)
	return attribute
}

func noteOf(attribute base.Attribute) (n table.Notation, noted bool) {
	value, noted := notes.Load(keyOf(attribute))
	n, _ = value.(table.Notation)
	return n, noted
}
