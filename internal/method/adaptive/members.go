package adaptive

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// variant is how one member of several differs from the usual fit. Different settings err differently, so their mean
// gains more than that of different seeds.
type variant struct {
	sharpness float64 // multiplies that of the blends; 0 is 1
	boxes     float64 // is added to the share of rounds that try boxes
	otherLink bool    // than the pilots would choose, if there is one
	noLine    bool
	noOpening bool
}

var variants = [thoroughMembers]variant{
	{},
	{sharpness: 2.5, boxes: -1, noOpening: true},
	{otherLink: true},
	{sharpness: 0.25, noOpening: true},
	{sharpness: 1.5, boxes: 0.3, noLine: true},
	{sharpness: 0.6, boxes: 0.15, otherLink: true, noLine: true},
	{sharpness: 1.5, boxes: -1, noLine: true},
	{sharpness: 0.5},
}

// fitMembers gives the networks by number of rounds and by member. They share one set, so that the same held-out rows
// can judge any mean of them.
func fitMembers(ctx context.Context, data matrix.Data, p Params, e effort, team *parallel.Team, rs []int) ([][]fitted, *trainset.Set, error) {
	dice := random.New(p.Seed, 0)
	set, err := trainset.New(ctx, data, trainset.Options{Loss: p.Loss, Replicas: e.replicas, Workers: p.Workers, Off: p.Off}, dice.Rand)
	if err != nil {
		return nil, nil, err
	}
	members := make([][]fitted, len(rs))
	for member := range e.members {
		own := p.ofMember(member, e.members)
		if member > 0 {
			dice = random.New(own.Seed, 0)
		}
		stages, err := fitNetwork(ctx, set, len(data.Y), own, e, team, dice, rs)
		if err != nil {
			return nil, nil, err
		}
		for j, f := range stages {
			members[j] = append(members[j], f)
		}
	}
	return members, set, nil
}

// ofMember gives each network of several its own seed and variant, and its share of the progress.
func (p Params) ofMember(member, members int) Params {
	p.Seed += uint64(member) * 0x9e3779b97f4a7c15
	if !p.Off.Variants {
		p.variant = variants[member]
		p.W = cmp.Or(p.W, 1) * cmp.Or(p.variant.sharpness, 1)
		p.Off.Line, p.Off.Opening = p.Off.Line || p.variant.noLine, p.Off.Opening || p.variant.noOpening
	}
	if report := p.Progress; report != nil && members > 1 {
		const scale = 1000
		shown := 0
		p.Progress = func(done, total int) {
			shown = max(shown, scale*done/total)
			report(member*scale+shown, members*scale)
		}
	}
	return p
}

// assemble makes a model of the members that win votes, and gives its held-out predictions. All members must have held
// out the same rows of the set. The curves are those of the longest.
func assemble(members []fitted, set *trainset.Set, p Params) (*Model, HeldOut, error) {
	votes, err := elect(members, set, p)
	if err != nil {
		return nil, HeldOut{}, err
	}
	longest := slices.MaxFunc(members, func(a, b fitted) int { return len(a.trainCurve) - len(b.trainCurve) })
	m := &Model{
		columns: len(longest.importance), importance: make([]float64, len(longest.importance)),
		settings:   Params{W: cmp.Or(p.W, 1), Rate: p.Rate, Seed: p.Seed, Effort: p.Effort, Loss: p.Loss},
		trainCurve: longest.trainCurve, heldOutCurve: longest.heldOutCurve,
	}
	for k, f := range members {
		if votes[k] > 0 {
			m.networks, m.votes = append(m.networks, f.Network), append(m.votes, votes[k])
			floats.AddScaled(m.importance, float64(votes[k]), f.importance)
		}
	}
	if len(members) == 1 {
		return m, members[0].held, nil
	}
	normalise(m.importance)
	return m, HeldOut{Rows: members[0].held.Rows, Predictions: heldMeans(members, votes)}, nil
}

// mean is that of the members' predictions, each counted once for each of its votes. It rises with every one of them, to
// the last bit, so it keeps their constraints.
type mean struct {
	value float64
	votes int
}

func (m *mean) add(prediction float64, votes int) {
	for range votes {
		m.value = num.RunningMean(m.value, prediction, m.votes)
		m.votes++
	}
}

func heldMeans(members []fitted, votes []int) []float64 {
	means := make([]float64, len(members[0].held.Rows))
	for i := range means {
		var m mean
		for k, f := range members {
			m.add(f.held.Predictions[i], votes[k])
		}
		means[i] = m.value
	}
	return means
}

// predictCentres gives what each model predicts before any spread is added. The models must be
// stages of one fit, so that the rounds which they share are run once for all.
func predictCentres(ctx context.Context, stages []*Model, x matrix.Matrix, workers int) ([][]float64, error) {
	centres, counted := make([][]float64, len(stages)), make([]int, len(stages))
	for member := 0; ; member++ {
		var networks []*network.Network
		var owners []int
		for s, m := range stages {
			if member < len(m.networks) {
				networks, owners = append(networks, m.networks[member]), append(owners, s)
			}
		}
		if networks == nil {
			break
		}
		predictions, err := network.PredictStages(ctx, networks, x, workers)
		if err != nil {
			return nil, err
		}
		for k, s := range owners {
			votes := stages[s].votes[member]
			if member == 0 {
				centres[s] = predictions[k]
			}
			for i := 0; member > 0 && i < len(centres[s]); i++ {
				m := mean{centres[s][i], counted[s]}
				m.add(predictions[k][i], votes)
				centres[s][i] = m.value
			}
			counted[s] += votes
		}
	}
	for s, m := range stages {
		m.memory.recallAll(centres[s], x)
	}
	return centres, nil
}
