package main

// figures is a row of one of the paper's tables.
type figures struct{ trainRMSE, testRMSE, tuneSeconds, testSeconds float64 }

// published is what the paper reports for one problem. It calls Classic CFN, and kernel ridge RLS.
type published struct {
	problem             problem
	classic, ridge, elm figures
}

func (p published) of(l *learner) figures {
	return map[*learner]figures{tunedClassic: p.classic, ridge: p.ridge, elm: p.elm}[l]
}

var table1 = []published{
	{f1, figures{0.3305, 0.0182, 0.51, 0.91}, figures{0.3303, 0.0203, 9.95, 8.22}, figures{0.3302, 0.0223, 0.42, 0.31}},
	{f2, figures{0.3304, 0.0199, 0.48, 0.88}, figures{0.3303, 0.0204, 10.6, 9.14}, figures{0.3302, 0.0225, 0.42, 0.33}},
}

var table2 = []published{
	{f3in2D, figures{0.3303, 0.0341, 4.67, 1.05}, figures{0.3259, 0.0412, 10.6, 9.43}, figures{0.3291, 0.0391, 0.42, 0.34}},
	{f3in3D, figures{0.3312, 0.0495, 4.77, 1.05}, figures{0.3204, 0.0593, 11.0, 9.65}, figures{0.3253, 0.0542, 0.61, 0.31}},
	{f4in5D, figures{0.3302, 0.0278, 4.96, 1.12}, figures{0.3294, 0.0272, 10.8, 9.79}, figures{0.3303, 0.0311, 0.52, 0.35}},
	{f5in2D, figures{0.3318, 0.0286, 4.73, 0.81}, figures{0.3282, 0.0404, 10.8, 9.70}, figures{0.3302, 0.0359, 0.49, 0.45}},
	{f5in3D, figures{0.3361, 0.0465, 4.86, 0.82}, figures{0.3260, 0.0573, 10.6, 9.63}, figures{0.3315, 0.0494, 0.56, 0.38}},
	{f5in5D, figures{0.3310, 0.0299, 4.91, 0.80}, figures{0.3270, 0.0400, 10.7, 9.77}, figures{0.3329, 0.0438, 0.51, 0.47}},
}

var table3 = []published{
	{problem: f1.massive(50_000), classic: figures{0.3298, 0.0033, 13.6, 21.8}, elm: figures{0.3298, 0.0035, 78.9, 19.2}},
	{problem: f1.massive(100_000), classic: figures{0.3299, 0.0029, 28.3, 45.3}, elm: figures{0.3299, 0.0027, 167, 38.3}},
	{problem: f1.massive(150_000), classic: figures{0.3303, 0.0021, 42.5, 67.8}, elm: figures{0.3303, 0.0022, 252, 55.8}},
	{problem: f5in5D.massive(50_000), classic: figures{0.3309, 0.0161, 95.8, 44.6}, elm: figures{0.3304, 0.019, 134, 36.5}},
	{problem: f5in5D.massive(100_000), classic: figures{0.3302, 0.0131, 191, 89.1}, elm: figures{0.3299, 0.0159, 260, 71.6}},
	{problem: f5in5D.massive(150_000), classic: figures{0.3307, 0.0122, 291, 134}, elm: figures{0.3305, 0.0138, 399, 108}},
}
