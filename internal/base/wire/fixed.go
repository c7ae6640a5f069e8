package wire

// FixedFloats reads a list of known length.
func FixedFloats(r *Reader, fields ...*float64) {
	if values := r.Floats(); r.Require(len(values) == len(fields), "the settings are incomplete") {
		for k, field := range fields {
			*field = values[k]
		}
	}
}
