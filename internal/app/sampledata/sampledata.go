// Package sampledata embeds two small public tables, for the demo, the examples and the tests.
// THIRD_PARTY_NOTICES.md gives their sources and licences.
package sampledata

import _ "embed" // for the tables

// Concrete is I-Cheng Yeh's measurements of the strength of 1,030 concrete mixes, as CSV.
//
//go:embed concrete.csv
var Concrete string

// ConcreteTarget is the column of Concrete to predict, in megapascals.
const ConcreteTarget = "compressive_strength"

// Penguins is Kristen Gorman's measurements of 344 penguins at Palmer Station, as CSV.
//
//go:embed penguins.csv
var Penguins string
