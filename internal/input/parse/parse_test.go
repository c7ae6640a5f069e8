package parse

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

func TestPlainRoundsAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		text := strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(12)-4), 'f', rng.IntN(18), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := Plain(text); !ok || got != want {
			t.Fatalf("%s gave %v", text, got)
		}
	}
}

func TestSimpleAgreesWithReadNumber(t *testing.T) {
	rng, read := rand.New(rand.NewPCG(2, 1)), 0
	pieces := []string{"-", ".", ",", "0", "7", "25", "310", "999"}
	for range 50_000 {
		text := ""
		for range 1 + rng.IntN(7) {
			text += pieces[rng.IntN(len(pieces))]
		}
		for _, mark := range []Mark{Point, Comma} {
			if got, ok := Simple(text, mark); ok {
				if want, err := ReadNumber(text).resolve(text, mark); err != nil || got != want {
					t.Fatalf("%s with %c gave %v, want %v, %v", text, mark, got, want, err)
				}
				read++
			}
		}
	}
	if read < 10_000 {
		t.Errorf("only %d texts were simple", read)
	}
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"1,234.5": 1234.5, "1.234,5": 1234.5, "12,34,567": 1234567, "1'000": 1000, "-$5": -5, "5 kr": 5, "5-": -5, "１２": 12, "1,5e3": 1500, "+.5": 0.5,
	} {
		if got, err := Number(text, 0); err != nil || got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"1,234", "1,2,3", "1_000", "0x10", "--1", "5 kg", "inf", "1e", "."} {
		if got, err := Number(text, 0); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestTime(t *testing.T) {
	want := Seconds(time.Date(2020, 4, 23, 15, 4, 0, 0, time.UTC))
	for _, text := range []string{"2020-04-23T15:04:00+02:00", "4/23/20 3:04 PM", "23.04.2020 15:04", "Thursday, April 23rd, 2020 15:04", FormatTime(want)} {
		if got, err := Time(text, ""); err != nil || got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"03/04/2020", "2020-02-30", "1.2.3", "25:61"} {
		if got, err := Time(text, ""); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}
