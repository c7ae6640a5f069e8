package trainset

import "github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"

// Sample is a set of up to so many rows, with one output that uses them as the given one does. It also
// lists those rows. Every third is held out, until there are enough to see a gain of a few percent.
func (s *Set) Sample(output, most int) (*Set, []int32) {
	const ownPerJudge = 2
	judges := max(1536, most/8)
	room := min(most, len(s.Folds))
	own, held, rows := make([]int32, 0, room), make([]int32, 0, judges), make([]int32, 0, room)
	for i := 0; i < len(s.Folds) && (len(own) < most || len(held) < judges); i++ {
		switch use := s.Uses[output][s.Folds[i]]; {
		case use == Learns && len(own) < most:
			own = append(own, int32(i))
		case use == Holds && len(held) < judges:
			held = append(held, int32(i))
		}
	}
	sample := *s
	sample.holdout = holdout{Uses: [][]Use{{Learns, Holds}}, Folds: make([]uint8, 0, room)}
	for len(rows) < most && len(own)+len(held) > 0 {
		from, fold := &own, uint8(0)
		if len(own) == 0 || len(held) > 0 && len(rows)%(1+ownPerJudge) == ownPerJudge {
			from, fold = &held, 1
		}
		rows, sample.Folds, *from = append(rows, (*from)[0]), append(sample.Folds, fold), (*from)[1:]
	}
	sample.Independent = min(s.Independent, len(rows))
	sample.X, sample.Source = s.X.Pick(rows), pick(s.Source, rows)
	sample.Weights, sample.Judging = feature.Pick(s.Weights, rows), feature.Pick(s.Judging, rows)
	sample.Codes = make([][]int32, len(s.Codes))
	for k, codes := range s.Codes {
		sample.Codes[k] = pick(codes, rows)
	}
	return &sample, rows
}

func pick(values, rows []int32) []int32 {
	picked := make([]int32, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}
