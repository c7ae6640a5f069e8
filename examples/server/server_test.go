package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cfnlearn/cfnlearn"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// start serves on a free port. stop returns what serve did.
func start(t *testing.T, handler http.Handler) (url string, stop func() error) {
	listener, done := must(net.Listen("tcp", "127.0.0.1:0")), make(chan error, 1)
	ctx, cancel := context.WithCancel(context.Background())
	go func() { done <- serve(ctx, listener, handler) }()
	stop = sync.OnceValue(func() error {
		http.DefaultClient.CloseIdleConnections()
		cancel()
		return <-done
	})
	t.Cleanup(func() {
		if err := stop(); err != nil {
			t.Error(err)
		}
	})
	return "http://" + listener.Addr().String(), stop
}

type response struct {
	quote
	Error  string
	status int
}

func post(url string, body io.Reader) (got response) {
	r := must(http.Post(url+"/predict", "application/json", body))
	got.status = r.StatusCode
	must(0, json.Unmarshal(must(io.ReadAll(r.Body)), &got))
	return must(got, r.Body.Close())
}

func TestManyClientsGetTheLibrarysAnswers(t *testing.T) {
	url, _ := start(t, must(newHandler(model, 0.9)))
	var reg cfnlearn.CFNRegressor
	must(0, reg.UnmarshalBinary(model))
	var clients sync.WaitGroup
	for age := range 16 {
		clients.Go(func() {
			for area := 50; area < 150; area += 2 {
				got := post(url, strings.NewReader(fmt.Sprintf(`{"area": %d, "age": %d, "district": "hills"}`, area, age)))
				row := must(cfnlearn.CSVOptions{}.Read(strings.NewReader(fmt.Sprintf("area,age,district\n%d,%d,hills\n", area, age)), ""))
				want := must(reg.PredictIntervals(row, 0.9))[0]
				if (cfnlearn.Interval{Prediction: got.Prediction, Lower: got.Lower, Upper: got.Upper}) != want {
					t.Errorf("got %+v, want %+v", got, want)
				}
			}
		})
	}
	clients.Wait()
}

func TestTheModelKnowsPricesAndNamesWhatIsNew(t *testing.T) {
	url, _ := start(t, must(newHandler(model, 0.9)))
	const truth = 80 * 4100 * 0.9
	got := post(url, strings.NewReader(`{"area": 80, "age": 30, "district": "harbour", "id": 7}`))
	if math.Abs(got.Prediction/truth-1) > 0.05 || got.Lower > truth || got.Upper < truth {
		t.Errorf("got %+v, want about %v", got, truth)
	}
	got = post(url, strings.NewReader(`{"area": 8000, "age": null, "district": "moor"}`))
	if !slices.Equal(got.Outside, []string{"area"}) || !slices.Equal(got.Unseen, []string{"district"}) || got.Gaps != nil {
		t.Errorf("got %+v", got)
	}
}

func TestABadRecordGetsA400ThatNamesTheField(t *testing.T) {
	url, _ := start(t, must(newHandler(model, 0.9)))
	for body, cause := range map[string]string{
		`{"area": "large", "age": 1, "district": "hills"}`: `"area"`,
		`{"area": 1e999, "age": 1, "district": "hills"}`:   `"area"`,
		`{"area": 80, "age": [1], "district": "hills"}`:    `"age"`,
		`{"area": 80, "age": 1, "district": {}}`:           `"district"`,
		`{"area": 80, "age": 1}`:                           `"district"`,
		`{"area": 80, "age": 1, "district": "hills"} {}`:   "one JSON object",
		`[80, 1, "hills"]`:                                 "one JSON object",
		``:                                                 "one JSON object",
	} {
		if got := post(url, strings.NewReader(body)); got.status != http.StatusBadRequest || !strings.Contains(got.Error, cause) {
			t.Errorf("%s got %+v", body, got)
		}
	}
	if got := post(url, strings.NewReader(strings.Repeat(" ", mostBytes+1))); got.status != http.StatusRequestEntityTooLarge {
		t.Errorf("a long body got %+v", got)
	}
}

func TestStoppingLetsARequestFinish(t *testing.T) {
	handler, begun := must(newHandler(model, 0.9)), make(chan struct{})
	url, stop := start(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		close(begun)
		handler.ServeHTTP(w, r)
	}))
	body, rest := io.Pipe()
	answered, stopped := make(chan response), make(chan error)
	go func() { answered <- post(url, io.MultiReader(strings.NewReader(`{"area": 80,`), body)) }()
	<-begun
	go func() { stopped <- stop() }()
	for { // until it takes no new connections
		late, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
		if err != nil {
			break
		}
		must(0, late.Close())
	}
	must(io.WriteString(rest, `"age": 1, "district": "hills"}`))
	must(0, rest.Close())
	if got, err := <-answered, <-stopped; got.status != http.StatusOK || err != nil {
		t.Errorf("got %+v, and stopping gave %v", got, err)
	}
}

func TestItRefusesToStartOnADamagedModelOrABadLevel(t *testing.T) {
	for level, data := range map[float64][]byte{0.9: model[:len(model)/2], 0: model, 90: model} {
		if _, err := newHandler(data, level); err == nil {
			t.Errorf("it started with %d bytes at the level %v", len(data), level)
		}
	}
}
