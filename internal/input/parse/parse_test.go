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
	for _, text := range []string{"03/04/2020", "2020-02-30", "1.2.3", "25:61", "1/4000", "2023-366", "2023-W05-8", "Jan 02 15:04:05", "8p", "Mon"} {
		if got, err := Time(text, ""); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestUnusualDates(t *testing.T) {
	for want, texts := range map[string][]string{
		"2018-01-01":          {"Jan-18", "JAN18", "January '18", "01/2018", "1-2018", "2018/01", "01.2018", "2018M01"},
		"2020-04-03":          {"Fri 03/04/2020", "Fri, 04/03/2020", "2020-04-03 (Fri)", "2020-04-03 Friday", "2020-W14-5", "2020W145", "2020-094"},
		"2020-04-23":          {"Thurs. 23 April 2020"},
		"1970-01-01 20:00:00": {"8:00p", "8:00 P", "8pm", "8 p.m."},
		"1970-01-01 00:30:00": {"12:30a"},
		"2020-04-03 15:04:05": {
			"Fri Apr  3 15:04:05 2020", "Fri Apr 03 15:04:05 CEST 2020", "Fri Apr 03 15:04:05 +0000 2020", "03/Apr/2020:15:04:05 -0700",
			"Fri Apr 03 2020 15:04:05 GMT-0700 (Pacific Daylight Time)", "2020-094T15:04:05Z", "2020-04-03 Fri 15:04:05", "2020-W14-5T15:04:05",
		},
	} {
		for _, text := range texts {
			if got, err := Time(text, ""); err != nil || FormatTime(got) != want || !ReadDate(text).Unusual {
				t.Errorf("%q gave %s, %v", text, FormatTime(got), err)
			}
		}
	}
}
