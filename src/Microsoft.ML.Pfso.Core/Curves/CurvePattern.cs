using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.IntegralTransforms;

namespace Microsoft.ML.Pfso;

/// <summary>What a fit's residuals say of the chance of a much deeper minimum.</summary>
internal enum Pattern
{
    /// <summary>They are only noise, so there is none.</summary>
    None,

    /// <summary>They are too few to tell.</summary>
    Doubtful,

    /// <summary>They hold something that the fit has missed.</summary>
    Plain,
}

/// <summary>
/// Tests the residuals along each input in turn: for neighbours that are alike, as Durbin and Watson do, and for a
/// wave, as Fisher does.
/// </summary>
internal static class CurvePattern
{
    private const int LeastRows = 30;

    // In standard errors: the most that noise may be correlated.
    private const double ChanceErrors = 2;

    // The log of the odds against noise having a stronger wave than is allowed.
    private const double ChanceOdds = 3.5;

    // A fit that leaves this share of the labels' variance has found too little to be trusted.
    private const double MostUnexplained = 0.5;

    public static Pattern Of(CurveProblem problem, CurvePoint point)
    {
        int[] rows = [.. Enumerable.Range(0, problem.RowCount)];
        var residuals = Centred(problem.Residuals(problem.Predict(point.Parameters)));
        var squares = TensorPrimitives.SumOfSquares<double>(residuals);
        if (squares > MostUnexplained * SquaresAboutConstant(problem, rows))
        {
            return Pattern.Plain;
        }

        double[] Along(int input) =>
            [.. rows.OrderBy(row => problem.Inputs(row).ElementAtOrDefault(input)).Select(row => residuals[row])];

        var orders = Enumerable.Range(0, Math.Max(problem.Inputs(0).Length, 1)).Select(Along);
        return rows.Length < LeastRows ? Pattern.Doubtful
            : orders.Any(own => AreAlike(own, squares) || HoldWave(own, squares)) ? Pattern.Plain
            : Pattern.None;
    }

    /// <summary>What the best constant leaves. Like each label, it is multiplied by the row's weight.</summary>
    private static double SquaresAboutConstant(CurveProblem problem, int[] rows)
    {
        var (labels, weights) = (Array.ConvertAll(rows, problem.Label), Array.ConvertAll(rows, problem.Weight));
        var constant = TensorPrimitives.Dot<double>(labels, weights) / TensorPrimitives.SumOfSquares<double>(weights);
        return rows.Sum(row => Math.Pow(labels[row] - (constant * weights[row]), 2));
    }

    private static bool AreAlike(double[] residuals, double squares) =>
        TensorPrimitives.Dot<double>(residuals.AsSpan(1), residuals.AsSpan(..^1))
        > ChanceErrors / Math.Sqrt(residuals.Length) * squares;

    /// <summary>Padding with zeros shows a wave that lies between two frequencies.</summary>
    private static bool HoldWave(double[] residuals, double squares)
    {
        var spectrum = new Complex[BitOperations.RoundUpToPowerOf2((uint)(2 * residuals.Length))];
        Array.ConvertAll(residuals, residual => (Complex)residual).CopyTo(spectrum, 0);
        Fourier.Forward(spectrum, FourierOptions.NoScaling);
        var strongest = Math.Pow(spectrum.Max(wave => wave.Magnitude), 2);
        return strongest > (Math.Log(residuals.Length) + ChanceOdds) * squares;
    }

    private static double[] Centred(double[] values)
    {
        TensorPrimitives.Subtract(values, values.Average(), values);
        return values;
    }
}
