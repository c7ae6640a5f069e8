package cfnlearn_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

type (
	celsius float32
	stamp   time.Time
	status  int
	broken  struct{}
)

func (s *status) Value() (driver.Value, error) { return []string{"open", "shut"}[*s], nil }

func (broken) Value() (driver.Value, error) { return nil, errors.New("it is broken") }

// firstRow spells the first row of a grid, after each column's name.
func firstRow(grid base.FixedDataGrid) string {
	df := testkit.Must(cfnlearn.ToDataFrame(grid))
	var cells []string
	for j, name := range df.Names() {
		cells = append(cells, fmt.Sprint(name, "=", df.Elem(0, j).Val()))
	}
	return strings.Join(cells, " ")
}

func TestEveryTypeOfValueIsACell(t *testing.T) {
	noon := time.Date(2020, 1, 2, 12, 0, 0, 0, time.FixedZone("east", 3600))
	for want, values := range map[string][]any{
		"7": {
			7, int8(7), int16(7), int32(7), int64(7), uint(7), uint8(7), uint16(7), uint32(7), uint64(7), uintptr(7), float32(7), 7.0, celsius(7),
			new(7), new(new(celsius(7))), "7", []byte("7"), json.Number("7"), big.NewInt(7), big.NewFloat(7), big.NewRat(14, 2), 7 * time.Second,
			sql.NullInt64{Int64: 7, Valid: true}, sql.NullByte{Byte: 7, Valid: true}, sql.Null[time.Duration]{V: 7 * time.Second, Valid: true},
		},
		"2020-01-02 12:00:00":  {noon, &noon, stamp(noon), struct{ time.Time }{noon}, sql.NullTime{Time: noon, Valid: true}},
		"shut":                 {"shut", []byte("shut"), sql.RawBytes("shut"), status(1), new(status(1)), sql.NullString{String: "shut", Valid: true}},
		"true":                 {true, sql.NullBool{Bool: true, Valid: true}},
		"18446744073709551615": {uint64(1<<64 - 1)},
		"10.0.0.1":             {netip.MustParseAddr("10.0.0.1")},
		"0xff":                 {[]byte{255}},
		"<nil>":                {nil, (*int)(nil), (*status)(nil), "", []byte(nil), time.Time{}, sql.NullFloat64{Float64: 7}, sql.Null[int]{}},
	} {
		for _, value := range values {
			if got := firstRow(testkit.Must(cfnlearn.FromRecords([]map[string]any{{"x": value}}, ""))); got != "x="+want {
				t.Errorf("%#v gave %s, want %s", value, got, want)
			}
		}
	}
}

type (
	entity struct {
		ID    int `cfn:"-"`
		Floor int
		Rooms int
	}
	address struct{ Town string }
	flat    struct {
		entity
		Rooms  uint8
		Home   address
		Office *address
		Price  float64 `cfn:"price"`
		Photos []int   `cfn:"-"`
		notes  []int
	}
)

func TestAStructsFieldsAreItsColumns(t *testing.T) {
	rows := []*flat{{entity: entity{1, 2, 3}, Rooms: 4, Home: address{"Oslo"}, Price: 5, notes: []int{6}}}
	if got := firstRow(testkit.Must(cfnlearn.FromStructs(rows, "price"))); got != "Floor=2 Rooms=4 Home.Town=Oslo Office.Town=<nil> price=5" {
		t.Error(got)
	}
	records := []map[string]any{{"y": 1, "home": map[string]any{"town": "Oslo"}}, {"late": 2}}
	if got := firstRow(testkit.Must(cfnlearn.FromRecords(records, "y"))); got != "home.town=Oslo late=<nil> y=1" {
		t.Error(got)
	}
}

func TestValuesThatMakeNoTableAreNamed(t *testing.T) {
	type node struct{ Next *node }
	type twice struct {
		A int
		B int `cfn:"A"`
	}
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]struct{ Tags []string }{{}}, "")), `column "Tags"`, "[]string", `cfn:"-"`)
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]node{{}}, "")), `column "Next"`)
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]twice{}, "")), `two fields named "A"`)
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]*flat{{}, nil}, "")), "row 2", "nil")
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]any{flat{}, address{}}, "")), "row 2", "address")
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]int{1}, "")), "not a struct")
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]flat{{}}, "prize")), `"price"`)
	testkit.Fails(t, errorOf(cfnlearn.FromStructs([]address{{"Oslo"}}, "Town")), "numeric", "Oslo")
	testkit.Fails(t, errorOf(cfnlearn.FromRecords([]map[string]any{{"a": 1}, {"a": broken{}}}, "")), `row 2, column "a"`, "it is broken")
	testkit.Fails(t, errorOf(cfnlearn.FromRecords(nil, "")), "no records")
	testkit.Fails(t, errorOf(cfnlearn.FromSQL(nil, "")), "nil")
}

func TestAStructPredictsAsItsRowOfAGrid(t *testing.T) {
	rows := make([]flat, 60)
	for i := range rows {
		rows[i] = flat{entity: entity{Floor: i % 7}, Rooms: uint8(i % 5), Home: address{[]string{"Oslo", "Rome"}[i%2]}, Price: float64(i%7 + i%5 + i%2)}
	}
	grid := testkit.Must(cfnlearn.FromStructs(rows, "price"))
	reg := fitted(t, grid, quick)
	prepared := testkit.Must(reg.Prepare(cfnlearn.RowOptions{Level: 0.5}))
	var alone, answered []float64
	var answer cfnlearn.Answer
	for i := range rows {
		testkit.OK(t, prepared.PredictStruct(&rows[i], &answer))
		alone, answered = append(alone, testkit.Must(reg.PredictStruct(rows[i]))), append(answered, answer.Prediction)
	}
	testkit.Close(t, alone, predictions(t, reg, grid), 0)
	testkit.Close(t, answered, alone, 0)
	testkit.Fails(t, errorOf(reg.PredictStruct(address{})), "missing", `"Floor"`)
	testkit.Fails(t, errorOf(reg.PredictStruct(nil)), "nil")
}

func TestAugmentAddsWhatTheOtherMethodsGive(t *testing.T) {
	grid := houses(t, 1, 200)
	reg := fitted(t, grid, cfnlearn.Config{R: 10, Quantiles: []float64{0.1, 0.5}})
	df := testkit.Must(cfnlearn.ToDataFrame(grid)).Rename("lower", "price")
	got := testkit.Must(reg.Augment(t.Context(), df, cfnlearn.Outputs{Interval: 0.8, Explain: true}))
	added := "prediction _lower upper q0.1 q0.5 baseline effect:age effect:area effect:sold effect:street effect:town"
	if names := got.Names(); df.Ncol() != 6 || !slices.Equal(names[:6], df.Names()) || strings.Join(names[6:], " ") != added {
		t.Fatalf("the columns are %q", names)
	}
	const row = 17
	interval, reason := testkit.Must(reg.PredictIntervals(grid, 0.8))[row], testkit.Must(reg.Explain(t.Context(), grid))
	want := slices.Concat([]float64{interval.Prediction, interval.Lower, interval.Upper}, testkit.Must(reg.PredictQuantiles(grid))[row],
		[]float64{reason.Baseline}, reason.Effects[row])
	for j, v := range want {
		testkit.Close(t, []float64{got.Elem(row, 6+j).Float()}, []float64{v}, 0)
	}
	if none := testkit.Must(reg.Augment(t.Context(), df.Subset([]int{}), cfnlearn.Outputs{Interval: 0.8, Explain: true})); none.Nrow() != 0 || none.Ncol() != got.Ncol() {
		t.Errorf("no rows gave %v", none)
	}
	testkit.Fails(t, errorOf(reg.Augment(t.Context(), df, cfnlearn.Outputs{Interval: 90})), "90")
	testkit.Fails(t, errorOf(fitted(t, grid, methods["classic"]).Augment(t.Context(), df, cfnlearn.Outputs{Interval: 0.9})), "Calibrate")
}

func TestAnyNumberOfAFramesRowsMayLackAValue(t *testing.T) {
	text := linesOf("a,b,y", 100, func(i int) string { return fmt.Sprintf("%s,%d,%d", []string{"NA", "1.5", "2.5"}[i%3], i, i) })
	df, reg := dataframe.ReadCSV(strings.NewReader(text)), cfnlearn.NewCFNRegressor(quick)
	testkit.OK(t, reg.FitDataFrame(df, "y"))
	lacking := df.Col("a").IsNaN()
	all := testkit.Must(reg.PredictDataFrame(df))
	testkit.Close(t, testkit.Must(reg.PredictDataFrame(df.Subset(lacking))).Float(), all.Subset(lacking).Float(), 0)
}

func TestAWideGridIsReadWhole(t *testing.T) {
	const rows, columns = 2, 700
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = float64(i)
	}
	matrix := base.InstancesFromMat64(rows, columns, mat.NewDense(rows, columns, values))
	dense := testkit.Must(golearn.FromTable(testkit.Must(golearn.ToTable(matrix)), 0))
	reversed := dense.AllAttributes()
	slices.Reverse(reversed)
	for _, grid := range []base.FixedDataGrid{matrix, dense, base.NewInstancesViewFromRows(dense, nil), base.NewInstancesViewFromAttrs(dense, reversed)} {
		for _, c := range testkit.Must(golearn.ToTable(grid)).Columns {
			if fmt.Sprint(c.Values[1]-columns) != c.Name {
				t.Fatalf("in a %T, column %s holds %v", grid, c.Name, c.Values)
			}
		}
	}
}

// counting counts how often GoLearn compares it with another attribute.
type counting struct {
	*base.FloatAttribute
	comparisons *int
}

func (counting) Compatible(base.Attribute) bool { return true }

func (a counting) Equals(other base.Attribute) bool {
	*a.comparisons++
	return a.GetName() == other.GetName()
}

func TestAWideGridIsNotSearchedForEachColumnAndCanBeCancelled(t *testing.T) {
	const columns = 600
	grid, comparisons := base.NewDenseInstances(), 0
	class := base.NewFloatAttribute("y")
	grid.AddAttribute(class)
	testkit.OK(t, grid.CreateAttributeGroup("all", 8))
	for j := range columns {
		testkit.Must(grid.AddAttributeToAttributeGroup(counting{base.NewFloatAttribute(fmt.Sprint(j)), &comparisons}, "all"))
	}
	testkit.OK(t, errors.Join(grid.AddClassAttribute(class), grid.Extend(1)))
	comparisons = 0
	testkit.Must(golearn.ToTable(grid))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	err := new(cfnlearn.CFNRegressor).FitContext(cancelled, struct{ base.FixedDataGrid }{grid})
	if comparisons > columns || !errors.Is(err, context.Canceled) {
		t.Errorf("%d columns took %d comparisons, and the error is %v", columns, comparisons, err)
	}
}

func TestAModelThatTookANewSpellingForACategoryStillGetsItsText(t *testing.T) {
	for _, levels := range [][]string{{"Jan-18", "Feb-18"}, {"$5K", "$2.5M"}, {"8:00p", "9:30a"}} {
		text := linesOf("k,y", 40, func(i int) string { return fmt.Sprint(levels[i%2], ",", 10*(i%2)) })
		stated := testkit.Must(cfnlearn.CSVOptions{Types: map[string]string{"k": "category"}}.Read(strings.NewReader(text), "y"))
		reg := fitted(t, stated, quick)
		testkit.Close(t, predictions(t, reg, parse(t, text, "y")), predictions(t, reg, stated), 0)
	}
}
