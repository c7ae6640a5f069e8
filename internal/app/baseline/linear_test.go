package baseline

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func grid(text string) base.FixedDataGrid {
	return testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), "y"))
}

func TestLinearRecoversAPlaneDespiteARepeatedColumn(t *testing.T) {
	text := "a,twice,kind,y\n"
	for i := range 40 {
		text += fmt.Sprintf("%d,%d,%s,%d\n", i, 2*i, []string{"low", "high"}[i%2], 7+3*i+100*(i%2))
	}
	var m Linear
	testkit.OK(t, m.Fit(grid(text)))
	predictions := testkit.Must(m.Predict(grid("kind,a,twice,y\nhigh,10,20,0\nlow,10.5,21,0\n")))
	testkit.Close(t, testkit.Must(golearn.Column(predictions, "y")), []float64{137, 38.5}, 1e-6)

	_, err := m.Predict(grid("a,y\n1,1\n"))
	testkit.Fails(t, err, "kind")
}
