// Package sqltest tests cfnlearn.FromSQL against SQLite and PostgreSQL. It is a module of its own, so that no user inherits
// their drivers. From the repository's root:
//
//	.ci/postgres go test -C internal/input/sqltest
package sqltest
