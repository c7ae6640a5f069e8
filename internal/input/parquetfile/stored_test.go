package parquetfile

import (
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// pyarrow wrote this for the fields t, a timestamp in Europe/Oslo, and d, a duration in seconds.
const zoneAndDuration = "/////7gAAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAIAAABEAAAABAAAANT///8AAAESEAAA" +
	"ABgAAAAEAAAAAAAAAAEAAABkAAYACAAGAAYAAAAAAAAAEAAUAAgABgAHAAwAAAAQABAAAAAAAAEKEAAAABwAAAAEAAAAAAAAAAEA" +
	"AAB0AAAACAAMAAYACAAIAAAAAAACAAQAAAALAAAARXVyb3BlL09zbG8A"

func TestAZoneAndAUnitOfDurationPassToANewFile(t *testing.T) {
	theirs := testkit.Must(arrowFields(zoneAndDuration))
	types := []Stored{{parquet.Int64Type, theirs["d"]}, {Type: parquet.DoubleType}, {parquet.Int64Type, theirs["t"]}}
	ours := testkit.Must(arrowFields(ArrowSchema([]string{"d", "prediction", "t"}, types)))
	if len(ours) != 3 || ours["t"].zone != "Europe/Oslo" || ours["d"].tick.Seconds() != 1 {
		t.Errorf("the fields are %v", ours)
	}
}
