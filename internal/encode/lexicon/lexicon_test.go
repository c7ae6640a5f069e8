package lexicon

import (
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

func termsOf(text string) []Term {
	terms, _ := new(Splitter).Split(text)
	return terms
}

func TestWordsAreCountedInAnyScript(t *testing.T) {
	for text, want := range map[string]int{
		"": 0, " ,.- ": 0, "\xff\xfe": 0,
		"Don't buy, it's bad!": 5,
		"1.5 TDI 250Nm":        4,
		"очень хорошо":         2,
		"बहुत अच्छा":           2, // whose vowels are marks
		"جيد جدا":              2,
		"非常好吃":                 4,
		"iPhoneケース":            4,
		"ดีมาก":                4,
		"good👍👍":               3,
	} {
		if _, words := new(Splitter).Split(text); words != want {
			t.Errorf("%q has %d words, want %d", text, words, want)
		}
	}
}

func TestSpellingsOfOneTextHaveTheSameTerms(t *testing.T) {
	for _, pair := range [][2]string{
		{"Not GOOD.", "not  good"}, {"caf\u00e9 noir", "cafe\u0301 noir"}, {"ＡＢＣ１２", "abc 12"},
		{"don’t", "dont"}, {"ΟΔΟΣ", "οδος"},
	} {
		if !slices.Equal(termsOf(pair[0]), termsOf(pair[1])) {
			t.Errorf("%q and %q differ", pair[0], pair[1])
		}
	}
}

// Saved models hold terms, so these must never change.
func TestTermsAreThoseOfSavedModels(t *testing.T) {
	want := []Term{
		0x84980cd4, 0xb2c4d67a, 0x8046ed74, 0xebc003fd, 0xdd25f4a4, 0xf0ba261d, 0xc718d1c1, 0xd3cc9bac,
		0xb7bf996d, 0xaf1eeb79, 0x9cdf17e8, 0xd4068e65, 0xdfcfef1d, 0x84002a38, 0xc7174add, 0xdaa66d2f,
	}
	if got := termsOf("Lovely 茶 ดีมา 1.5"); !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
}

func TestCodesAreNoPhrases(t *testing.T) {
	for text, want := range map[string]bool{
		"red shirt": true, "wifi|pool": true, "非常好吃": true,
		"": false, "Smith": false, "ORD-2021-0042": false, "550e8400-e29b-41d4-a716-446655440000": false, "B000EYLDYE": false,
	} {
		if IsPhrase(text) != want {
			t.Errorf("IsPhrase(%q) is not %v", text, want)
		}
	}
}

func goodAndBad() *Lexicon {
	weights := map[Term]float64{termsOf("good")[0]: 3, termsOf("bad")[0]: -3, termsOf("good")[1]: 3}
	var terms []Term
	for term := range weights {
		terms = append(terms, term)
	}
	slices.Sort(terms)
	return New(terms, []float64{weights[terms[0]], weights[terms[1]], weights[terms[2]]}, 0.5)
}

func TestAScoreSumsTheKnownTerms(t *testing.T) {
	var w wire.Writer
	goodAndBad().Encode(&w)
	r := wire.NewReader(w.Data)
	l := Decode(r)
	if err := r.Finish(); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]float64{"good": 6, "other": 0, "a very bad one": -1.5, "good good good good": 3, "": 0} {
		if got := l.Score(text); got < want-1e-9 || got > want+1e-9 {
			t.Errorf("%q scores %v, want %v", text, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	var w wire.Writer
	goodAndBad().Encode(&w)
	f.Add(w.Data, "good")
	f.Add(w.Data[:len(w.Data)-3], "\u0301好\xff")
	f.Fuzz(func(t *testing.T, data []byte, text string) {
		r := wire.NewReader(data)
		l := Decode(r)
		if r.Err() != nil {
			return
		}
		if score := l.Score(text); score-score != 0 {
			t.Errorf("the score is %v", score)
		}
	})
}
