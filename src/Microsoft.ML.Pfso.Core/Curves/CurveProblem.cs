using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The model, data and loss of one fit. Every call into the user's code goes through here, and every label and
/// prediction comes out multiplied by its row's weight.
/// </summary>
internal sealed class CurveProblem(
    Func<double[], double[], double> model,
    double[][] x,
    double[] y,
    CurveSigmas sigmas,
    Loss loss,
    CurveBounds bounds,
    CancellationToken cancellation,
    int[]? sample = null)
{
    // A model's output is taken to be good to a few units in the last place.
    private const double Rounding = 1e-15;

    private readonly int[] _rows = sample ?? [.. Enumerable.Range(0, y.Length)];
    private readonly double[] _argument = new double[bounds.Dimension];

    // Costs are summed in steps of this many rows, so that the first few span them all.
    private readonly int _stride = StrideFor(sample?.Length ?? y.Length);

    public CurveBounds Bounds => bounds;

    public CurveSigmas Sigmas => sigmas;

    public Loss Loss => loss;

    public int RowCount => _rows.Length;

    public bool IsLeastSquares => ReferenceEquals(loss, Losses.Squared);

    public bool IsHuber => loss is HuberLoss;

    public double Weight(int row) => sigmas.Weight(_rows[row]);

    public double[] Inputs(int row) => x[_rows[row]];

    public double Label(int row) => Weight(row) * y[_rows[row]];

    public CurveProblem With(Loss other) => new(model, x, y, sigmas, other, bounds, cancellation, _rows);

    /// <summary>This problem with no sigma more than <paramref name="spread"/> times below the median.</summary>
    public CurveProblem Eased(double spread) =>
        sigmas.Spread <= spread ? this : new(model, x, y, sigmas.Eased(spread), loss, bounds, cancellation, _rows);

    /// <summary>This problem on at most <paramref name="count"/> of its rows, drawn at random.</summary>
    public CurveProblem Sample(int count, Random random)
    {
        if (RowCount <= count)
        {
            return this;
        }

        int[] shuffled = [.. _rows];
        random.Shuffle(shuffled);
        return new(model, x, y, sigmas, loss, bounds, cancellation, [.. shuffled.Take(count).Order()]);
    }

    public CurvePoint At(double[] parameters) => new(parameters, CostOf(parameters, double.PositiveInfinity));

    /// <summary>Infinity where it is undefined, and maybe where it is above a limit, which saves rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double CostOf(ReadOnlySpan<double> parameters, double limit)
    {
        Load(parameters);
        if (!TensorPrimitives.IsFiniteAll(parameters))
        {
            return double.PositiveInfinity;
        }

        // A user's loss may be negative, so its sum may yet fall.
        limit = loss.Kind == LossKind.Custom ? double.MaxValue : Math.Min(limit, double.MaxValue);
        var (cost, row, isLeastSquares) = (0.0, 0, IsLeastSquares);
        for (var done = 0; done < RowCount && cost <= limit; done++)
        {
            var prediction = Predict(row);
            cost += isLeastSquares ? (prediction - Label(row)) * (prediction - Label(row)) : LossAt(row, prediction);
            row += row + _stride < RowCount ? _stride : _stride - RowCount;
        }

        return cost <= limit && double.IsFinite(cost) ? cost : double.PositiveInfinity;
    }

    public double[] Predict(double[] parameters)
    {
        Load(parameters);
        var predictions = new double[RowCount];
        for (var row = 0; row < RowCount; row++)
        {
            predictions[row] = Predict(row);
        }

        return predictions;
    }

    /// <summary>Label minus prediction, for each row.</summary>
    public double[] Residuals(double[] predictions) =>
        [.. predictions.Select((prediction, row) => Label(row) - prediction)];

    public double LossAt(int row, double prediction)
    {
        try
        {
            return double.IsFinite(prediction) ? loss.Evaluate(prediction, Label(row)) : double.NaN;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            throw new InvalidOperationException(
                $"The loss {loss.Name} threw on {Describe(row, prediction)}: {error.Message}", error);
        }
    }

    /// <summary>
    /// The least change in cost that counts: a share of what the residuals cost, plus what rounding alone can do.
    /// It grows with the loss's scale, and a constant added to the loss all but cancels.
    /// </summary>
    public double Tolerance(CurvePoint point, double share) => Tolerance(Predict(point.Parameters), share);

    /// <summary>The same, for a point whose predictions are at hand.</summary>
    public double Tolerance(double[] predictions, double share)
    {
        var tolerance = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            var here = LossAt(row, predictions[row]);
            var excess = here - LossAt(row, Label(row));
            var jitter = LossAt(row, predictions[row] * (1 + Rounding)) - here;
            tolerance += share * Math.Abs(double.IsFinite(excess) ? excess : here);
            tolerance += (Rounding * Math.Abs(here)) + (double.IsFinite(jitter) ? Math.Abs(jitter) : 0);
        }

        return tolerance;
    }

    /// <summary>
    /// Whether the point costs no more than a curve through every row, under a loss that does charge for missing them.
    /// </summary>
    public bool IsPerfect(CurvePoint point)
    {
        var exact = CostOfPredicting(label => label);
        var isAsLowAsExact = Math.Abs(point.Cost - exact) <= Tolerance(point, 0);
        return isAsLowAsExact && CostOfPredicting(ClearMiss) > exact;

        static double ClearMiss(double label) => (2 * Math.Abs(label)) + 1;
    }

    /// <summary>Names the first row that has no finite loss at these parameters, and why.</summary>
    public string WhyUndefined(double[] parameters)
    {
        var predictions = Predict(parameters);
        for (var row = 0; row < RowCount; row++)
        {
            if (!double.IsFinite(predictions[row]))
            {
                var inputs = Show(x[_rows[row]]);
                return Invariant($"the model is {predictions[row]} on row {_rows[row]}, where x is {inputs}");
            }

            var value = LossAt(row, predictions[row]);
            if (!double.IsFinite(value))
            {
                return Invariant($"the loss {loss.Name} is {value} on {Describe(row, predictions[row])}");
            }
        }

        return "the sum of the losses overflows";
    }

    /// <summary>The first stride, from rows / φ up, that shares no factor with the rows and so meets each.</summary>
    private static int StrideFor(int rows) => Enumerable.Range((int)(rows / Constants.GoldenRatio), rows + 1)
        .First(stride => Euclid.GreatestCommonDivisor(stride, rows) == 1);

    private static string Show(double[] values)
    {
        var texts = values.Select(value => value.ToString(CultureInfo.InvariantCulture));
        return $"[{string.Join(", ", texts)}]";
    }

    private string Describe(int row, double prediction) =>
        Invariant($"row {_rows[row]}, for prediction {prediction / Weight(row)} and y {y[_rows[row]]}");

    /// <summary>The total loss if each row's prediction were this function of its label.</summary>
    private double CostOfPredicting(Func<double, double> fromLabel)
    {
        var cost = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            cost += LossAt(row, fromLabel(Label(row)));
        }

        return cost;
    }

    private void Load(ReadOnlySpan<double> parameters)
    {
        cancellation.ThrowIfCancellationRequested();

        // The model gets a copy, so that it cannot move a particle by writing to its argument.
        parameters.CopyTo(_argument);
    }

    private double Predict(int row)
    {
        try
        {
            return Weight(row) * model(_argument, x[_rows[row]]);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            var place = Invariant($"row {_rows[row]}, for parameters {Show(_argument)} and x {Show(x[_rows[row]])}");
            throw new InvalidOperationException(
                $"The model threw on {place}: {error.Message} Where the model is undefined, return NaN or set bounds.",
                error);
        }
    }
}
