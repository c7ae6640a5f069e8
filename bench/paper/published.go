package main

// published is the test RMSE that the paper reports for one problem. It calls Classic CFN, and kernel ridge RLS.
type published struct {
	problem             problem
	classic, ridge, elm float64
}

// of is 0 where the paper has no figure.
func (p published) of(l *learner) float64 {
	return map[*learner]float64{tunedClassic: p.classic, ridge: p.ridge, elm: p.elm}[l]
}

var tables1And2 = []published{
	{f1, 0.0182, 0.0203, 0.0223},
	{f2, 0.0199, 0.0204, 0.0225},
	{f3in2D, 0.0341, 0.0412, 0.0391},
	{f3in3D, 0.0495, 0.0593, 0.0542},
	{f4in5D, 0.0278, 0.0272, 0.0311},
	{f5in2D, 0.0286, 0.0404, 0.0359},
	{f5in3D, 0.0465, 0.0573, 0.0494},
	{f5in5D, 0.0299, 0.0400, 0.0438},
}

var table3 = []published{
	{problem: f1.massive(50_000), classic: 0.0033, elm: 0.0035},
	{problem: f1.massive(100_000), classic: 0.0029, elm: 0.0027},
	{problem: f1.massive(150_000), classic: 0.0021, elm: 0.0022},
	{problem: f5in5D.massive(50_000), classic: 0.0161, elm: 0.019},
	{problem: f5in5D.massive(100_000), classic: 0.0131, elm: 0.0159},
	{problem: f5in5D.massive(150_000), classic: 0.0122, elm: 0.0138},
}
