package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
)

func init() {
	register.Function5x1(merge)
	register.Emitter2[int, []byte]()
}

const (
	// fanIn is the most partial sums that one step receives. At 16 MiB each, they fill the default budget.
	fanIn = 16
	// A pipeline is built before its parts are counted, so every tree has the same levels.
	treeLevels = 5
	mostParts  = fanIn * fanIn * fanIn * fanIn * fanIn
)

// node is the partial sums of a run of parts. It is one of some nodes on its level, which go in the rows' order.
type node struct {
	Number, Of int
	Partial    []byte
}

func (n node) keyed() (parent int, packed []byte) { return n.Number / fanIn, pack(n) }

// mergeTree adds up keyed leaves, and returns one element, their total. Beam's Combine would add them in the order
// in which they arrive, and on a runner that does not combine early, such as Flink, would send all to one worker.
func mergeTree(s beam.Scope, nodes beam.PCollection) beam.PCollection {
	roots := make([]beam.PCollection, treeLevels) // of which all but one are empty
	for level := range roots {
		s := s.Scope(fmt.Sprintf("Merge%d", level+1))
		nodes, roots[level] = beam.ParDo2(s, merge, beam.GroupByKey(s, nodes))
	}
	return beam.Flatten(s, roots...)
}

// merge adds up the children of one node in order, so that the rounding depends on the data alone.
func merge(ctx context.Context, number int, next func(*[]byte) bool, up func(int, []byte), root func([]byte)) (err error) {
	defer mark(&err)
	children, err := unpackAll[node](next)
	if err != nil {
		return err
	}
	beam.NewDistribution(namespace, "partial sums in a merge").Update(ctx, int64(len(children)))
	slices.SortFunc(children, func(a, b *node) int { return a.Number - b.Number })
	first, onLevel := number*fanIn, children[0].Of
	if due := min(fanIn, onLevel-first); len(children) != due {
		return fmt.Errorf("the runner gave a merge %d partial sums in place of %d", len(children), due)
	}
	var sum stream.Partial
	for i, child := range children {
		if child.Number != first+i {
			return fmt.Errorf("the runner gave a merge partial sum %d in place of %d", child.Number, first+i)
		}
		var partial stream.Partial
		if err := partial.Unmarshal(child.Partial); err != nil {
			return err
		}
		children[i] = nil
		if err := sum.Merge(&partial); err != nil {
			return err
		}
	}
	packed, err := sum.Marshal()
	switch {
	case err != nil:
	case onLevel <= fanIn:
		root(packed)
	default:
		up(node{number, (onLevel + fanIn - 1) / fanIn, packed}.keyed())
	}
	return err
}
