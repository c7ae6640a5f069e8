package network

import (
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/line"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/lowrank"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/monotone"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/neighbours"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// decoders has one for each kind of part. Each takes the numbers of columns and of scaled features.
var decoders = map[string]func(r *wire.Reader, columns, features int) part.Part{
	line.Kind:       line.Decode,
	effects.Kind:    effects.Decode,
	lowrank.Kind:    lowrank.Decode,
	monotone.Kind:   monotone.Decode,
	neighbours.Kind: neighbours.Decode,
}

// Encode writes the network for Decode.
func (n *Network) Encode(w *wire.Writer) {
	n.Link.Encode(w)
	wire.WriteList(w, n.Scales, func(s feature.Scale) { s.Encode(w) })
	wire.WriteList(w, n.Sums, func(sum part.Sum) {
		w.Float(float64(sum.Weight))
		cells.EncodeRounds(w, sum.Rounds)
		wire.WriteList(w, sum.Parts, func(p part.Part) {
			w.String(p.Kind())
			p.Encode(w)
		})
	})
}

// Decode reads a network of so many columns from bytes that cannot be trusted.
func Decode(r *wire.Reader, columns int) *Network {
	n := &Network{Link: objective.DecodeLink(r)}
	n.Scales = wire.ReadList(r, 1, func() feature.Scale { return feature.DecodeScale(r, columns) })
	if r.Format == 2 {
		n.Sums = []part.Sum{decodeFormat2(r, columns, n.Features())}
		return n
	}
	n.Sums = wire.ReadList(r, 1, func() part.Sum { return decodeSum(r, columns, n.Features()) })
	r.Require(len(n.Sums) <= mostSums, "a network has too many sums")
	return n
}

const mostSums = 64

func decodeSum(r *wire.Reader, columns, features int) part.Sum {
	sum := part.Sum{Weight: float32(r.Float()), Rounds: cells.DecodeRounds(r, features)}
	r.Require(sum.Weight > 0 && sum.Weight <= 1, "a sum's weight is not valid")
	sum.Parts = wire.ReadList(r, 1, func() part.Part {
		decode := decoders[r.String()]
		if !r.Require(decode != nil, "a part of the network is of no known kind") {
			return nil
		}
		return decode(r, columns, features)
	})
	return sum
}

func decodeFormat2(r *wire.Reader, columns, features int) part.Sum {
	sum := part.Sum{Weight: 1, Rounds: cells.DecodeRounds(r, features), Parts: []part.Part{effects.Decode(r, columns, features)}}
	if r.Bool() {
		sum.Parts = append(sum.Parts, monotone.Decode(r, columns, features))
	}
	return sum
}
