package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// settingFlag is a number, for which a word stands for the automatic 0.
type settingFlag[T int | float64] struct {
	value *T
	parse func(string) (T, error)
}

// parseInt takes the forms that an ordinary integer flag does.
func parseInt(text string) (int, error) {
	n, err := strconv.ParseInt(text, 0, 0)
	return int(n), err
}

func parseFloat(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func (f settingFlag[T]) Type() string { return fmt.Sprintf("%T", *f.value) }

func (f settingFlag[T]) String() string { return fmt.Sprint(*f.value) }

func (f settingFlag[T]) Set(word string) (err error) {
	if strings.Contains(word, ",") {
		return errors.New("fit takes one value, such as 10 or 0.5, and tune takes a list")
	}
	if word = strings.TrimSpace(word); strings.EqualFold(word, "auto") || strings.EqualFold(word, "automatic") {
		word = "0"
	}
	if *f.value, err = f.parse(word); err != nil {
		return fmt.Errorf("%q is neither auto nor a number that the setting takes", word)
	}
	return nil
}

// axisFlag is a list of such numbers.
type axisFlag[T int | float64] struct {
	values *[]T
	parse  func(string) (T, error)
}

func (axisFlag[T]) Type() string { return "list" }

func (f axisFlag[T]) String() string { return strings.Trim(fmt.Sprint(*f.values), "[]") }

func (f axisFlag[T]) Set(list string) error {
	for word := range strings.SplitSeq(list, ",") {
		var value T
		if err := (settingFlag[T]{&value, f.parse}).Set(word); err != nil {
			return err
		}
		*f.values = append(*f.values, value)
	}
	return nil
}
