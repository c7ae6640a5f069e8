package sqltest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/sjwhitworth/golearn/base"
	_ "modernc.org/sqlite"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// alone keeps to one connection, which owns the temporary tables.
func alone(t *testing.T, db *sql.DB) *sql.DB {
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { testkit.OK(t, db.Close()) })
	return db
}

func sqlite(t *testing.T) *sql.DB { return alone(t, testkit.Must(sql.Open("sqlite", ":memory:"))) }

// postgresIn gives instants in a zone, for which pgx would otherwise take this machine's.
func postgresIn(t *testing.T, zone *time.Location) *sql.DB {
	url := os.Getenv("CFN_POSTGRES")
	if url == "" {
		t.Skip("CFN_POSTGRES names no server: run the tests under .ci/postgres")
	}
	inZone := stdlib.OptionAfterConnect(func(_ context.Context, conn *pgx.Conn) error {
		conn.TypeMap().RegisterType(&pgtype.Type{Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: zone}})
		return nil
	})
	return alone(t, stdlib.OpenDB(*testkit.Must(pgx.ParseConfig(url)), inZone))
}

func postgres(t *testing.T) *sql.DB { return postgresIn(t, time.UTC) }

var databases = map[string]func(*testing.T) *sql.DB{"SQLite": sqlite, "PostgreSQL": postgres}

func query(t *testing.T, db *sql.DB, text, target string) (*base.DenseInstances, error) {
	rows, err := db.QueryContext(t.Context(), text)
	testkit.OK(t, err)
	return cfnlearn.FromSQL(rows, target)
}

// spelled gives each column as a fit reads it.
func spelled(grid base.FixedDataGrid) (columns []string) {
	for _, c := range testkit.Must(schema.Retyped(testkit.Must(golearn.ToTable(grid)))).Columns {
		var cells []string
		for _, v := range c.Values {
			cells = append(cells, map[bool]func(float64) string{false: parse.FormatNumber, true: parse.FormatTime}[c.Kind == table.Time](v))
		}
		for _, code := range c.Codes {
			level, _ := parse.Level(c.Levels[code])
			cells = append(cells, level)
		}
		columns = append(columns, fmt.Sprintf("%s %v %s", c.Name, c.Kind, strings.Join(cells, "|")))
	}
	return columns
}

func expect(t *testing.T, db *sql.DB, text string, want ...string) {
	t.Helper()
	grid, err := query(t, db, text, "")
	testkit.OK(t, err)
	if got := spelled(grid); !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

type sale struct {
	Area  sql.NullFloat64 `cfn:"area"`
	Rooms int16           `cfn:"rooms"`
	Town  sql.NullString  `cfn:"town"`
	Zip   string          `cfn:"zip"`
	Sold  *time.Time      `cfn:"sold"`
	Price float64         `cfn:"price"`
}

// sales fills a table, and gives the same rows as CSV.
func sales(t *testing.T, db *sql.DB) string {
	testkit.Must(db.Exec(`CREATE TEMPORARY TABLE sales (area NUMERIC(8,3), rooms SMALLINT, town TEXT, zip CHAR(5), sold TIMESTAMP, price NUMERIC(9,2))`))
	text := "area,rooms,town,zip,sold,price\n"
	for i := range 120 {
		sold := time.Date(2021, 1, 1+5*i, i%24, 0, 0, 0, time.UTC).Format(time.DateTime)
		cells := []string{fmt.Sprintf("%.3f", 1+float64(i%37)/8), fmt.Sprint(1 + i%5), []string{"Oslo", "Zürich", "NA"}[i%3],
			fmt.Sprintf("%05d", 501+1300*(i%4)), sold, fmt.Sprintf("%.2f", float64(i%37*3+i%5*7+i%3*11)+0.25)}
		if gap := i % 20; gap == 0 || gap == 2 || gap == 4 {
			cells[gap] = ""
		}
		text += strings.Join(cells, ",") + "\n"
		testkit.Must(db.Exec(strings.ReplaceAll("INSERT INTO sales VALUES ('"+strings.Join(cells, "','")+"')", "''", "NULL")))
	}
	return text
}

func TestAQueryMeansWhatItsCSVDoes(t *testing.T) {
	for name, open := range databases {
		t.Run(name, func(t *testing.T) {
			db := open(t)
			file := testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(sales(t, db)), "price"))
			expect(t, db, "SELECT * FROM sales", spelled(file)...)

			byFile, byQuery := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 10}), cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 10})
			testkit.OK(t, byFile.Fit(file))
			testkit.OK(t, byQuery.Fit(testkit.Must(query(t, db, "SELECT * FROM sales", "price"))))
			var alone []float64
			rows := testkit.Must(db.Query("SELECT * FROM sales"))
			for rows.Next() {
				var s sale
				testkit.OK(t, rows.Scan(&s.Area, &s.Rooms, &s.Town, &s.Zip, &s.Sold, &s.Price))
				alone = append(alone, testkit.Must(byQuery.PredictStruct(s)))
			}
			testkit.OK(t, rows.Err())
			testkit.Close(t, alone, testkit.Must(golearn.Column(testkit.Must(byFile.Predict(file)), "price")), 0)
		})
	}
}

func TestAJoinMayRepeatANameAndAQueryMayBeEmpty(t *testing.T) {
	for name, open := range databases {
		t.Run(name, func(t *testing.T) {
			expect(t, open(t), "SELECT * FROM (SELECT 3 AS id) a, (SELECT 4 AS id) b", "id number 3", "id.1 number 4")
			grid := testkit.Must(query(t, open(t), "SELECT 1 AS a, 2 AS y WHERE 1 = 0", "y"))
			testkit.Fails(t, new(cfnlearn.CFNRegressor).Fit(grid), "no rows")
		})
	}
}

func TestTheTypesOfPostgreSQL(t *testing.T) {
	expect(t, postgres(t), `SELECT * FROM (VALUES
		(100::numeric, 1.234::numeric, 0.5::real, 9007199254740993::bigint, true, '1 day 02:00:00'::interval, '13:30'::time, '2020-02-29'::date,
			'\xff00'::bytea, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid, 1905.5::money, '90210'::text),
		(250, 'NaN', 'NaN', 9007199254740995, false, '-1 mons +3 days', '01:00:05', '1963-01-01', 'abc', NULL, (-3)::money, '10001'),
		(NULL, -12345678901234.5, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
	) AS t (whole, exact, single, account, truth, wait, clock, day, bytes, id, cash, zip)`,
		"whole number 100|250|", "exact number 1.234||-12345678901234.5", "single number 0.5||",
		"account category 9007199254740993|9007199254740995|", "truth category true|false|", "wait number 93600|-2332800|",
		"clock time 1970-01-01 13:30:00|1970-01-01 01:00:05|", "day time 2020-02-29|1963-01-01|", "bytes category 0xff00|abc|",
		"id category a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11||", "cash number 1905.5|-3|", "zip category 90210|10001|")
}

func TestAnInstantIsReadOnTheClockOfTheDriversZone(t *testing.T) {
	const text = `SELECT at, at AT TIME ZONE 'Europe/Oslo' AS oslo FROM (VALUES ('2024-01-15 12:00+00'::timestamptz), ('2024-07-15 12:00-05')) AS t (at)`
	const oslo = "oslo time 2024-01-15 13:00:00|2024-07-15 19:00:00"
	expect(t, postgres(t), text, "at time 2024-01-15 12:00:00|2024-07-15 17:00:00", oslo)
	expect(t, postgresIn(t, time.FixedZone("Tokyo", 9*3600)), text, "at time 2024-01-15 21:00:00|2024-07-16 02:00:00", oslo)
}

func TestAColumnOfSQLiteMayMixItsTypes(t *testing.T) {
	expect(t, sqlite(t), `SELECT 1 AS n, '2020-01-02' AS day, x'6162' AS bytes UNION ALL SELECT '2.5', NULL, 7 UNION ALL SELECT 'N/A', '2021-03-04', NULL`,
		"n number 1|2.5|", "day time 2020-01-02||2021-03-04", "bytes category ab|7|")
}

func TestAnErrorInMidStreamGivesNoGrid(t *testing.T) {
	const count = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) "
	failing := map[string]string{
		"SQLite":     fmt.Sprintf("SELECT i, abs(%d - i / 4000) AS y FROM n", math.MinInt64+1),
		"PostgreSQL": "SELECT i, 1 / (4000 - i) AS y FROM n",
	}
	for name, open := range databases {
		t.Run(name, func(t *testing.T) {
			db := open(t)
			grid, err := query(t, db, count+failing[name], "y")
			testkit.Fails(t, err, "after 3999 rows")
			if _, theirs := errors.AsType[*pgconn.PgError](err); grid != nil || theirs != (name == "PostgreSQL") {
				t.Errorf("the error %#v came with the grid %v", err, grid)
			}
			expect(t, db, "SELECT 1 AS free", "free number 1") // which needs the only connection back
		})
	}
}
