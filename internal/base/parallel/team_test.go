package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestATeamRunsEachTaskOnceAndStopsWhenCancelled(t *testing.T) {
	team := newTeam(4)
	defer team.Close()
	for tasks := range 300 {
		runs, byWorker := make([]int, tasks), make([]int, team.Size())
		err := team.For(t.Context(), tasks, func(worker, task int) {
			runs[task]++
			byWorker[worker]++ // a race, if two goroutines shared a number
		})
		if err != nil || !slices.Equal(runs, slices.Repeat([]int{1}, tasks)) {
			t.Fatalf("got %v, %v", runs, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := team.For(ctx, 9, func(int, int) { t.Error("a task ran") }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
