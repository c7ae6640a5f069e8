package schema

import "reflect"

// Shift moves every sighting down by some lines, for evidence that was gathered before its place was known.
// It goes by type, so that no new kind of sighting can be forgotten.
func (e *Evidence) Shift(lines int) { shift(reflect.ValueOf(e).Elem(), lines) }

func shift(v reflect.Value, lines int) {
	if !v.CanSet() {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() { // a copy, since sightings are shared
			own := reflect.New(v.Type().Elem())
			own.Elem().Set(v.Elem())
			shift(own.Elem(), lines)
			v.Set(own)
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			shift(v.Index(i), lines)
		}
	case reflect.Struct:
		if spot, ok := v.Addr().Interface().(*Spot); ok && spot.At > 0 {
			spot.At += lines
		}
		for i := range v.NumField() {
			shift(v.Field(i), lines)
		}
	}
}
