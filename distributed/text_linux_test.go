package distributed_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/distributed"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestWordsAreLearnedAsOnOneMachine(t *testing.T) {
	paths, _ := shards(t, testkit.ReviewsCSV(1, 4000), "y")
	_, test := shards(t, testkit.ReviewsCSV(2, 300), "y")
	o := distributed.FitOptions{Config: cfnlearn.Config{R: 40}, Memory: 2 << 20}
	got := predictions(load(testkit.Must(fit(t, paths, o))), test)
	testkit.Close(t, got, predictions(inPasses(t, paths, o), test), 1e-3)
	if rmse := testkit.RMSE(testkit.Must(golearn.Column(test, "y")), got); rmse > 0.9 {
		t.Errorf("the error is %v, and 1.8 without words", rmse)
	}
}
