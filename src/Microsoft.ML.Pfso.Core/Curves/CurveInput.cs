using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Checks the arguments of a curve fit.</summary>
internal static class CurveInput
{
    // A sigma further below the median than this lets the rounding of its row outweigh all the others.
    private const double GreatestSpread = 1e12;

    public static void CheckData(double[][] x, double[] y)
    {
        ArgumentNullException.ThrowIfNull(x);
        ArgumentNullException.ThrowIfNull(y);
        Demand(
            x.Length == y.Length,
            $"x has {x.Length} rows but y has {y.Length}. Give one y for each row of x.",
            nameof(y));
        Demand(x.Length > 0, $"x and y are empty. A fit needs at least one row.", nameof(x));
        Require.Finite(y);
        for (var row = 0; row < x.Length; row++)
        {
            if (x[row] is null || x[row].Length != x[0].Length || !Array.TrueForAll(x[row], double.IsFinite))
            {
                throw new ArgumentException(FaultOf(x, row), nameof(x));
            }
        }
    }

    public static void CheckLoss(Loss loss)
    {
        ArgumentNullException.ThrowIfNull(loss);
        const string Advice = "Use Losses.Squared, Absolute, Huber, Quantile or Custom.";
        Demand(
            loss.Kind != LossKind.Classification,
            $"{loss.Name} is a classification loss and cannot fit a curve. {Advice}",
            nameof(loss));
        Demand(
            loss.Kind != LossKind.LogLink,
            $"{loss.Name} scores the log of a mean, and a curve is in the units of y. {Advice}",
            nameof(loss));
    }

    public static CurveBounds BoundsAround(double[] start, CurveFitOptions options)
    {
        ArgumentNullException.ThrowIfNull(start);
        Demand(start.Length > 0, $"start is empty. Give a guess for each parameter.", nameof(start));
        Require.Finite(start);
        var lower = Side(options.LowerBounds, nameof(options.LowerBounds), double.NegativeInfinity);
        var upper = Side(options.UpperBounds, nameof(options.UpperBounds), double.PositiveInfinity);
        for (var j = 0; j < start.Length; j++)
        {
            const string Rule = "Neither may be NaN, nor the lower above the upper.";
            Demand(
                lower[j] <= upper[j],
                $"LowerBounds[{j}] is {lower[j]} and UpperBounds[{j}] is {upper[j]}. {Rule}",
                nameof(options));
            Demand(
                lower[j] <= start[j] && start[j] <= upper[j],
                $"start[{j}] is {start[j]}, outside its bounds of {lower[j]} to {upper[j]}. Start within the bounds.",
                nameof(start));
        }

        return new CurveBounds(lower, upper);

        double[] Side(IReadOnlyList<double>? given, string name, double open)
        {
            double[] side = [.. given ?? Enumerable.Repeat(open, start.Length)];
            var advice = Invariant($"Give one bound a parameter, with {open} for none.");
            Demand(
                side.Length == start.Length,
                $"{name} has length {side.Length} but start has length {start.Length}. {advice}",
                nameof(options));
            return side;
        }
    }

    public static CurveSigmas SigmasFor(int rows, Loss loss, CurveFitOptions options)
    {
        if (options.Sigmas is not { } given)
        {
            Demand(
                !options.SigmasAreAbsolute,
                $"SigmasAreAbsolute is true but Sigmas is null. Give one sigma a row, or leave it false.",
                nameof(options));
            return CurveSigmas.Equal(rows);
        }

        const string Advice = "Use Losses.Squared, Absolute, Huber or Quantile, or divide y and the model by them.";
        Demand(
            loss.Kind == LossKind.Residual,
            $"{loss.Name} is a custom loss, which sets its own scale and cannot take Sigmas. {Advice}",
            nameof(loss));
        Demand(
            given.Count == rows,
            $"Sigmas has length {given.Count} but y has length {rows}. Give one sigma a row.",
            nameof(options));
        for (var row = 0; row < rows; row++)
        {
            Demand(
                double.IsFinite(given[row]) && given[row] > 0,
                $"Sigmas[{row}] is {given[row]}. Every sigma must be finite and above 0. To ignore a row, remove it.",
                nameof(options));
        }

        var sigmas = CurveSigmas.Of(given, options.SigmasAreAbsolute);
        var smallest = given.ToList().IndexOf(sigmas.Unit);
        const string Remedy = "Rounding in that row would hide the others, so raise it.";
        Demand(
            sigmas.Spread <= GreatestSpread,
            $"Sigmas[{smallest}] is {sigmas.Unit}, over {GreatestSpread:0e0} times below the median sigma. {Remedy}",
            nameof(options));
        return sigmas;
    }

    private static string FaultOf(double[][] x, int row)
    {
        if (x[row] is null)
        {
            return Invariant($"x[{row}] is null. Every row needs an array of inputs.");
        }

        var column = Array.FindIndex(x[row], value => !double.IsFinite(value));
        if (column >= 0)
        {
            return Invariant($"x[{row}][{column}] is {x[row][column]}. Every value must be finite.");
        }

        return Invariant(
            $"x[{row}] has length {x[row].Length} but x[0] has length {x[0].Length}. Every row needs the same inputs.");
    }

    private static void Demand(bool holds, FormattableString message, string argument)
    {
        if (!holds)
        {
            throw new ArgumentException(Invariant(message), argument);
        }
    }
}
