package calibrate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/ground"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Survey is what the map of a model's ground is drawn from.
type Survey struct {
	// Data is what the network was fitted on. Held has its answers for rows of that, or of its validation rows.
	Data matrix.Data
	Held method.HeldOut
	// Importance has each column's share. A column of 0 is not mapped.
	Importance []float64
	LogLink    bool
	Rounds     int
	Seed       uint64
}

// Ground draws the map. It is nil if too few rows were held out, or no column matters.
func Ground(s Survey) *ground.Map {
	const leastHeld = 30
	columns := s.columns()
	if len(s.Held.Rows) < leastHeld || len(columns) == 0 {
		return nil
	}
	count := landmarksFor(len(columns), s.Rounds)
	landmarks := sample.Of(len(s.Data.Y), count, s.Seed)
	m := &ground.Map{Axes: s.axes(columns, landmarks)}
	if len(m.Axes) == 0 {
		return nil
	}
	marks := placed(m, s.Data.X, landmarks)
	m.Landmarks = make([]float32, len(landmarks)*len(marks))
	for k, places := range marks {
		for l, place := range places {
			places[l] = min(max(float32(math.Round(float64(place))), 0), ground.MaxPlace)
			m.Landmarks[l*len(marks)+k] = places[l]
		}
	}
	// Some held-out rows draw the curve. The first of them, the probes, stand for new rows.
	const leastProbes, mostProbes, mostPlaces = 64, 128, 1 << 13
	picked := shuffled(sample.Of(len(s.Held.Rows), min(count, mostPlaces/len(marks)), s.Seed), s.Seed)
	probes := min(len(picked), mostProbes, max(leastProbes, s.Rounds))
	rows, heldX := table.Pick(s.Held.Rows, picked), s.Data.X
	if s.Data.Valid != nil {
		heldX = s.Data.Valid.X
	}
	points := placed(m, heldX, rows)
	distances := s.distances(m, landmarks, marks, rows[:probes], points)
	if len(distances) < leastHeld {
		return nil
	}
	m.Usual = usualOf(distances)
	drawCurve(m, points, s.answers(picked), probes)
	m.Far = farOf(distances)
	return m
}

// fewAxes is the most in which landmarks lie close. More of them then tell more, and their places need two bytes each.
const fewAxes = 3

// landmarksFor keeps the map to a small share of the model's bytes, and of its fit's time.
func landmarksFor(axes, rounds int) int {
	const least, most = 64, 1 << 15
	placesPerRound := 24
	if axes <= fewAxes {
		placesPerRound = 128
	}
	return min(max(placesPerRound*rounds/axes, least), most)
}

// UsualAt gives the map for intervals that are calibrated on new rows, which may lie farther out than the held-out ones.
func UsualAt(m *ground.Map, x matrix.Matrix, rows []int, seed uint64) *ground.Map {
	const probes = 256
	if m == nil || len(rows) == 0 {
		return m
	}
	taken := matrix.Take(x, sample.From(rows, probes, seed))
	var distances []float64
	for row := range slices.Chunk(taken.Values, taken.Stride) {
		distances = append(distances, m.Distance(row, 0))
	}
	slices.Sort(distances)
	return m.WithUsual(usualOf(distances))
}

// usualOf takes sorted distances. The scores allow for those that it covers, and the few beyond hardly move the mean width.
func usualOf(distances []float64) float64 {
	const share = 0.85
	return distances[int(share*float64(len(distances)))]
}

// farOf is a squared distance that hardly any row like the held-out ones reaches.
func farOf(distances []float64) float64 {
	const share, beyond = 0.98, 1.5
	return beyond * beyond * distances[int(share*float64(len(distances)))]
}

func shuffled(values []int, seed uint64) []int {
	rng := rand.New(rand.NewPCG(seed, 0xca11b))
	rng.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
	return values
}

// columns lists the most important. Instants are left to the trend, which has its own doubt of the future.
func (s Survey) columns() (columns []int) {
	const leastShare = 0.02
	for j, share := range s.Importance {
		role := s.role(j)
		if share >= leastShare*slices.Max(s.Importance) && share > 0 && !role.IsTime && role.Levels < ground.MaxPlace {
			columns = append(columns, j)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(s.Importance[b], s.Importance[a]) })
	return columns[:min(len(columns), ground.MaxAxes)]
}

func (s Survey) role(column int) matrix.Role {
	if s.Data.Roles == nil {
		return matrix.Role{}
	}
	return s.Data.Roles[column]
}

func (s Survey) axes(columns, landmarks []int) (axes []ground.Axis) {
	steps := 127.0
	if len(columns) <= fewAxes {
		steps = 4095
	}
	for _, j := range columns {
		weight := s.Importance[j] / s.Importance[columns[0]]
		axis := ground.Axis{Column: j, Levels: s.role(j).Levels}
		if axis.Levels > 0 {
			const levelsApart = 1.0 / 6 // squared, as two random places on a line of length 1 are
			axis.Weight = float32(weight * levelsApart)
			axes = append(axes, axis)
			continue
		}
		const sampled = 256
		axis.Weight = float32(weight / (steps * steps))
		axis.Values, axis.Places = knots(matrix.TakeColumn(s.Data.X, sample.From(landmarks, sampled, s.Seed), j), steps)
		if len(axis.Values) > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// knots places some quantiles halfway between their rank and their value, so that a skewed column is spread out
// and a gap in a column stays one.
func knots(values []float64, steps float64) (at, places []float64) {
	const intervals = 8
	slices.Sort(values)
	last := len(values) - 1
	low, high := values[0]/2, values[last]/2
	for k := range intervals + 1 {
		v := values[k*last/intervals]
		if k > 0 && v/2 == at[len(at)-1]/2 {
			continue
		}
		below := sort.SearchFloat64s(values, v)
		through := sort.Search(len(values), func(i int) bool { return values[i] > v })
		rank := float64(below+through) / 2 / float64(len(values))
		at, places = append(at, v), append(places, steps*(rank+(v/2-low)/(high-low))/2)
	}
	return at, places
}

// placed has, for each axis, the place of each of some rows.
func placed(m *ground.Map, x matrix.Matrix, rows []int) [][]float32 {
	points := make([][]float32, len(m.Axes))
	for k := range points {
		points[k] = make([]float32, len(rows))
		for i, v := range matrix.TakeColumn(x, rows, m.Axes[k].Column) {
			points[k][i] = m.Axes[k].Place(v)
		}
	}
	return points
}

// measure fills squares with the squared distances from one of the points to each of the others.
func measure(m *ground.Map, squares []float32, points [][]float32, from int, others [][]float32) {
	clear(squares)
	for k := range m.Axes {
		m.Axes[k].AddSquares(squares, points[k][from], others[k])
	}
}

// distances gives, sorted, each probe's squared distance to the nearest landmark that it was predicted from.
func (s Survey) distances(m *ground.Map, landmarks []int, marks [][]float32, probes []int, points [][]float32) (distances []float64) {
	unitOf := func(row int) int {
		if s.Data.Units == nil {
			return row
		}
		return int(s.Data.Units[row])
	}
	var units []int
	for _, row := range landmarks {
		units = append(units, unitOf(row))
	}
	squares := make([]float32, len(landmarks))
	for p, row := range probes {
		// The units from first to last are hidden.
		first, last := -1, -1
		if s.Data.Valid == nil {
			first, last = unitOf(row), unitOf(row)
		}
		if s.Data.Valid == nil && s.Data.InTimeOrder {
			first, last = unitOf(slices.MinFunc(probes, func(a, b int) int { return unitOf(a) - unitOf(b) })), math.MaxInt
		}
		nearest := float32(math.MaxFloat32)
		measure(m, squares, points, p, marks)
		for l, d := range squares {
			if d < nearest && (units[l] < first || units[l] > last) {
				nearest = d
			}
		}
		if nearest < math.MaxFloat32 {
			distances = append(distances, float64(nearest))
		}
	}
	slices.Sort(distances)
	return distances
}

// answers gives those for some of the held-out rows, on the scale of the link.
func (s Survey) answers(picked []int) []float64 {
	answers := table.Pick(s.Held.Predictions, picked)
	if s.LogLink {
		for i, answer := range answers {
			answers[i] = math.Log(max(answer, math.SmallestNonzeroFloat64))
		}
	}
	return answers
}
