package lexicon

// Index numbers terms in order of first appearance. It is several times as fast as a map, as a term is a hash
// already. The zero value is empty.
type Index struct {
	Terms []Term
	slots []slot
}

type slot struct {
	term   Term
	number int32
}

func (x *Index) slotOf(term Term) *slot {
	mask := uint32(len(x.slots) - 1)
	for at := uint32(term>>2) & mask; ; at = (at + 1) & mask {
		if s := &x.slots[at]; s.term == term || s.term == 0 {
			return s
		}
	}
}

// Add returns the number of a term, which may be new.
func (x *Index) Add(term Term) int32 {
	if 2*len(x.Terms) >= len(x.slots) {
		x.grow()
	}
	s := x.slotOf(term)
	if s.term == 0 {
		*s = slot{term, int32(len(x.Terms))}
		x.Terms = append(x.Terms, term)
	}
	return s.number
}

func (x *Index) grow() {
	const leastSlots = 256
	x.slots = make([]slot, max(2*len(x.slots), leastSlots))
	for number, term := range x.Terms {
		*x.slotOf(term) = slot{term, int32(number)}
	}
}

// Find returns the number of a term that was added.
func (x *Index) Find(term Term) (number int32, found bool) {
	if x.slots == nil {
		return 0, false
	}
	s := x.slotOf(term)
	return s.number, s.term != 0
}
