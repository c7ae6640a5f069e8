package method

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// CheckTraining reports what Fit would refuse, for a caller that reads the rows before it fits them.
func CheckTraining(ctx context.Context, data matrix.Data, cfg config.Config) error {
	return checkTraining(ctx, data, cfg)
}
