// Package wire reads and writes the little-endian values that saved models are made of.
package wire

// Format is the version of what the encoders write.
const Format = 3

// bufferBytes is about the most that a Writer or a Reader holds of a stream.
const bufferBytes = 32 << 10
