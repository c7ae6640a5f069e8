package golearn

import (
	"context"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/sjwhitworth/golearn/base"
)

// specsOf resolves attributes. GetAttribute searches from the start for each, which takes 20 seconds for 40,000, so
// those of a wide grid are read from its own fields where its type is known.
func specsOf(ctx context.Context, grid base.FixedDataGrid, attributes []base.Attribute) ([]base.AttributeSpec, error) {
	const wide = 256
	known := map[base.Attribute]base.AttributeSpec{}
	if len(attributes) > wide {
		for _, spec := range allSpecs(grid) {
			if a := spec.GetAttribute(); reflect.TypeOf(a).Comparable() {
				known[a] = spec
			}
		}
	}
	specs := make([]base.AttributeSpec, len(attributes))
	for i, attribute := range attributes {
		found := false
		if len(known) > 0 && reflect.TypeOf(attribute).Comparable() {
			specs[i], found = known[attribute]
		}
		if found {
			continue
		}
		err := ctx.Err()
		if err != nil {
			return nil, err
		}
		specs[i], err = grid.GetAttribute(attribute)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", attribute.GetName(), err)
		}
	}
	return specs, nil
}

// allSpecs gives nil for a grid of another type, or if GoLearn's fields are not those that it knows.
func allSpecs(grid base.FixedDataGrid) (specs []base.AttributeSpec) {
	var groups [][]base.Attribute
	switch g := grid.(type) {
	case *base.Mat64Instances:
		groups = append(groups, g.AllAttributes())
	case *base.DenseInstances:
		for _, group := range *fieldOf[[]base.AttributeGroup](g, "ags") {
			groups = append(groups, group.Attributes())
		}
	case *base.InstancesView:
		if own := *fieldOf[[]base.AttributeSpec](g, "attrs"); own != nil {
			return own
		}
		return allSpecs(*fieldOf[base.FixedDataGrid](g, "src"))
	}
	for pond, group := range groups {
		for position, attribute := range group {
			var spec base.AttributeSpec
			*fieldOf[int](&spec, "pond"), *fieldOf[int](&spec, "position") = pond, position
			*fieldOf[base.Attribute](&spec, "attr") = attribute
			if spec.GetAttribute() == nil {
				return nil
			}
			specs = append(specs, spec)
		}
	}
	return specs
}

// fieldOf points at an unexported field, or at a new zero value if the struct has none of that name and type.
func fieldOf[T any](pointer any, name string) *T {
	field := reflect.ValueOf(pointer).Elem().FieldByName(name)
	if !field.IsValid() || field.Type() != reflect.TypeFor[T]() {
		return new(T)
	}
	return (*T)(unsafe.Pointer(field.UnsafeAddr()))
}
