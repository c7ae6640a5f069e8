package cfnlearn_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/filters"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestViewsAreReadThroughTheirRowMapping(t *testing.T) {
	grid := houses(t, 1, 60)
	reg := fitted(t, grid, quick)
	all, order, mapping := predictions(t, reg, grid), make([]int, 60), map[int]int{}
	for i := range order {
		order[i] = (7*i + 3) % 30
		mapping[i] = order[i]
	}
	testkit.Close(t, predictions(t, reg, base.NewInstancesViewFromRows(grid, mapping)), table.Pick(all, order), 0)
	testkit.Close(t, predictions(t, reg, base.NewInstancesViewFromVisible(grid, order[:9], grid.AllAttributes())), table.Pick(all, order[:9]), 0)
}

func TestAViewThatListsItsClassTwice(t *testing.T) {
	grid := houses(t, 1, 60)
	view := base.NewInstancesViewFromAttrs(grid, grid.AllAttributes())
	testkit.OK(t, view.AddClassAttribute(base.NewFloatAttribute("price")))
	testkit.Close(t, predictions(t, fitted(t, view, quick), grid), predictions(t, fitted(t, grid, quick), grid), 0)
}

func TestFilteredGridWithBinaryAttributes(t *testing.T) {
	text := "a,b,y\n"
	for i := range 120 {
		text += fmt.Sprintf("%d.5,%s,%d.5\n", i%10, []string{"p", "q", "r"}[i%3], i%10+20*(i%3))
	}
	grid, filter := byGoLearn(t, text), filters.NewBinaryConvertFilter()
	testkit.OK(t, filter.AddAttribute(base.GetAttributeByName(grid, "b")))
	testkit.OK(t, filter.Train())
	filtered := base.NewLazilyFilteredInstances(grid, filter)
	if got := testkit.RMSE(targetOf(grid), predictions(t, fitted(t, filtered, cfnlearn.Config{}), filtered)); got > 0.5 {
		t.Errorf("RMSE is %v", got)
	}
}

func TestMatrixGrid(t *testing.T) {
	x := mat.NewDense(100, 2, nil)
	for i := range 100 {
		x.SetRow(i, []float64{float64(i), float64(2 * i)})
	}
	grid := base.InstancesFromMat64(100, 2, x)
	testkit.OK(t, grid.AddClassAttribute(grid.AllAttributes()[1]))
	reg := fitted(t, grid, cfnlearn.Config{})
	if got := testkit.RMSE(mat.Col(nil, 1, x), predictions(t, reg, grid)); got > 0.5 {
		t.Errorf("RMSE is %v", got)
	}
	testkit.Fails(t, errorOf(reg.Predict(base.InstancesFromMat64(200, 2, x))), "cannot be read")
}

func TestNumbersThatGoLearnTookForText(t *testing.T) {
	text := "a,y\nNA,1.5\n"
	for i := range 100 {
		text += fmt.Sprintf("%d.25,%d.5\n", i, i)
	}
	clean := parse(t, text, "y")
	testkit.Close(t, predictions(t, fitted(t, byGoLearn(t, text), quick), byGoLearn(t, text)), predictions(t, fitted(t, clean, quick), clean), 0)
}

func TestCategoriesInAnotherOrderAndAFeatureAsClass(t *testing.T) {
	reg := fitted(t, byGoLearn(t, "kind,a,y\n"+strings.Repeat("p,1.0,0.0\nq,1.0,10.0\n", 40)), cfnlearn.Config{})
	testkit.Close(t, predictions(t, reg, byGoLearn(t, "kind,a\nq,1.0\np,1.0\n")), []float64{10, 0}, 0.05)
}

func TestTheCallersGridIsNotChangedOrShared(t *testing.T) {
	train, test := houses(t, 1, 80), parse(t, strings.ReplaceAll(testkit.HousesCSV(2, 20), "Oslo", "Lima"), "price")
	snapshot := func() string {
		return fmt.Sprint(testkit.Must(golearn.ToTable(train)), testkit.Must(golearn.ToTable(test)), train.AllAttributes(), test.AllAttributes())
	}
	before := snapshot()
	out := testkit.Must(fitted(t, train, quick).Predict(test))
	if _, err := out.GetAttribute(test.AllClassAttributes()[0]); err != nil {
		t.Errorf("the target does not resolve in the predictions: %v", err)
	}
	if printed := base.GetClass(out, 0); math.Abs(testkit.Must(strconv.ParseFloat(printed, 64))-targetOf(out)[0]) > 1e-9 {
		t.Errorf("GoLearn prints %v as %s", targetOf(out)[0], printed)
	}
	out.AllAttributes()[0].SetName("changed")
	if snapshot() != before {
		t.Error("a grid changed")
	}
}

func TestReadCSVKeepsTheOrderOfColumns(t *testing.T) {
	if got := testkit.Must(golearn.ToTable(houses(t, 1, 5))).Names(); !slices.Equal(got, []string{"area", "age", "town", "street", "sold", "price"}) {
		t.Errorf("got %q", got)
	}
}
