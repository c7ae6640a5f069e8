package csvfile

import "fmt"

// LegacyNote tells of what Normalise does to such text.
const LegacyNote = "the text is not UTF-8, and was read as Windows-1252"

// Notes is what the user should know about how the rows were read.
func (d *Dialect) Notes(found Oddities, o Options) []string {
	var notes []string
	if d.HeaderLine == 0 && !o.NoHeader {
		notes = append(notes, fmt.Sprintf("no header was found, so the columns are named %s and so on; if there is one, set %s",
			d.Names[0], o.Advice.Say("--header-line", "HeaderLine")))
	}
	if d.Lead > 0 {
		notes = append(notes, "the first column has no name, and is left out as an index")
	}
	if d.UnitLine > 0 {
		notes = append(notes, fmt.Sprintf("line %d is skipped as a row of units; if it is data, name its words with %s", d.UnitLine, o.Advice.Say("--gaps", "Gaps")))
	}
	if found.Legacy {
		notes = append(notes, LegacyNote)
	}
	if found.EmptyRows > 0 {
		notes = append(notes, fmt.Sprintf("rows of nothing but separators were skipped: %d; the later rows, and so their predictions, shift up unless %s keeps every place",
			found.EmptyRows, o.Advice.Say("predict's --keep-blank-rows", "KeepBlankRows")))
	}
	return notes
}
