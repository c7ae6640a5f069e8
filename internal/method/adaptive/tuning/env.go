package tuning

import (
	"os"
	"reflect"
	"strconv"
	"strings"
)

// F is temporary.
func F(name string, usual float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return usual
}

// Env is temporary.
func Env(off *Off) {
	for _, name := range strings.Fields(strings.ReplaceAll(os.Getenv("OFF"), ",", " ")) {
		reflect.ValueOf(off).Elem().FieldByName(name).SetBool(true)
	}
}
