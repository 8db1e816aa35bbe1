namespace Microsoft.ML.Pfso;

/// <summary>One row's cost f(θ, row), for a particle filter. NaN or infinity rules the parameters out.</summary>
/// <param name="parameters">θ.</param>
/// <param name="x">The row's inputs.</param>
/// <param name="y">The row's label.</param>
public delegate double RowCost(ReadOnlySpan<double> parameters, ReadOnlySpan<double> x, double y);
