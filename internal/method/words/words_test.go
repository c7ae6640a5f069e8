package words

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// invented has a column of text, whose effect is multiplied by worth, and then so many numbers.
func invented(seed uint64, rows, numbers int, worth float64) *Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	p := &Problem{Columns: []*table.Column{{Name: "text", Kind: table.Category}}, Phrases: func(*table.Column) []*table.Column { return nil }}
	for j := range numbers {
		p.Columns = append(p.Columns, &table.Column{Name: fmt.Sprint(j), Kind: table.Number})
	}
	var texts table.Dictionary
	for range rows {
		text, effect := testkit.Review(rng, " ")
		y := worth*effect + rng.NormFloat64()
		for _, column := range p.Columns[1:] {
			column.Values = append(column.Values, rng.NormFloat64())
			y += 10 * column.Values[len(p.Y)]
		}
		p.Columns[0].Codes, p.Y = append(p.Columns[0].Codes, texts.Code(text)), append(p.Y, y)
	}
	p.Columns[0].Levels = texts.Levels
	return p
}

func learn(t *testing.T, p *Problem) (Learned, bool) {
	t.Helper()
	learned, err := Learn(t.Context(), *p)
	testkit.OK(t, err)
	found, pays := learned["text"]
	return found, pays
}

func TestIdleWordsSeldomPassForUseful(t *testing.T) {
	passed := 0
	for seed := range uint64(200) {
		_, pays := learn(t, invented(seed, 200, 1, 0))
		passed += oneIf(pays)
	}
	if passed > 4 {
		t.Errorf("%d of 200 idle columns were kept", passed)
	}
}

func TestWordsAreFoundBesideMuchStrongerNumbers(t *testing.T) {
	if _, pays := learn(t, invented(1, 1000, 8, 1)); !pays {
		t.Error("the words, which hold 0.4% of the variance, were not found")
	}
}

// A score may depend on its own target through the choice of a penalty and of the units, and in no other way.
func TestAHeldOutScoreIgnoresItsOwnTarget(t *testing.T) {
	p := invented(1, 400, 0, 1)
	before, _ := learn(t, p)
	p.Y[0], p.Y[1] = p.Y[0]+3, p.Y[1]-3
	after, _ := learn(t, p)
	text := p.Columns[0].Levels[0]
	heldOut := float64(after.HeldOut[lexicon.Key(text)] - before.HeldOut[lexicon.Key(text)])
	inSample := after.Lexicon.Score(text) - before.Lexicon.Score(text)
	if !(math.Abs(heldOut) < inSample/4) {
		t.Errorf("the held-out score moved by %v, and the lexicon's by %v", heldOut, inSample)
	}
}

func TestExtremeNumbersGiveFiniteScores(t *testing.T) {
	for name, spoil := range map[string]func(p *Problem, row int){
		"huge targets":   func(p *Problem, row int) { p.Y[row] *= 1e300 },
		"tiny targets":   func(p *Problem, row int) { p.Y[row] *= 1e-300 },
		"one target":     func(p *Problem, row int) { p.Y[row] = 3 },
		"skewed targets": func(p *Problem, row int) { p.Y[row] = math.Exp(5 * p.Y[row]) },
		"huge numbers": func(p *Problem, row int) {
			p.Columns[1].Values[row] = math.Copysign(math.MaxFloat64, p.Columns[1].Values[row])
		},
		"only gaps":       func(p *Problem, row int) { p.Columns[1].Values[row] = math.NaN() },
		"uneven weights":  func(p *Problem, row int) { p.Weights = append(p.Weights, math.Pow(10, float64(row%600-300))) },
		"uneven exposure": func(p *Problem, row int) { p.Exposure = append(p.Exposure, math.Pow(10, float64(row%600-300))) },
		"two groups":      func(p *Problem, row int) { p.Units = append(p.Units, int32(row%2)) },
		"two times":       func(p *Problem, row int) { p.Units, p.InTimeOrder = append(p.Units, int32(row%2)), true },
	} {
		p := invented(1, 600, 1, 10)
		p.Columns[0].Notation.Origin.Text = true
		for row := range p.Y {
			spoil(p, row)
		}
		found, pays := learn(t, p)
		for _, text := range p.Columns[0].Levels[:20*oneIf(pays)] {
			if sum := found.Lexicon.Score(text) + float64(found.HeldOut[lexicon.Key(text)]); sum-sum != 0 {
				t.Fatalf("with %s, a score is %v", name, sum)
			}
		}
	}
}

func TestLearningCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Learn(ctx, *invented(1, 200, 0, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkLearn(b *testing.B) {
	for name, worth := range map[string]float64{"idle": 0, "useful": 1} {
		p := invented(1, 10_000, 10, worth)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testkit.Must(Learn(b.Context(), *p))
			}
		})
	}
}
