using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds, by stepwise least squares, a few columns whose weighted sum or product is the label.</summary>
internal static class ExactFormula
{
    private const int MostColumns = 24;
    private const int RowsPerColumn = 10;

    // The share of the label's variance that may be left, and below which what is left is rounding.
    private const double MostLeft = 2e-4;
    private const double Rounding = 1e-10;

    // A column stays if leaving it out multiplies what is left by this.
    private const double LeastGain = 2;

    /// <summary>The columns, among some features, or none.</summary>
    public static List<int> Find(Example[] rows, int[] features)
    {
        // A blank in a sum is usually 0.
        if (Find(rows, features, value => double.IsNaN(value) ? 0 : value) is [_, ..] sum)
        {
            return sum;
        }

        var positive = Array.FindAll(rows, row => row.Target > 0);
        var factors = Array.FindAll(features, feature => positive.All(row => row.Values[feature].Number > 0));
        return 2 * positive.Length > rows.Length ? Find(positive, factors, Math.Log) : [];
    }

    private static List<int> Find(Example[] rows, int[] features, Func<double, double> scale)
    {
        Vector<double> Centred(Func<Example, double> value)
        {
            var values = Vector<double>.Build.Dense(rows.Length, row => scale(value(rows[row])));
            return (values - values.Mean()).Normalize(2);
        }

        var label = Centred(row => row.Target);
        var columns = features.ToDictionary(feature => feature, feature => Centred(row => row.Values[feature].Number));
        (List<int> Chosen, Vector<double> Residual) Fit(IEnumerable<int> among) =>
            Forward(label, among.ToDictionary(feature => feature, feature => columns[feature].Clone()));

        var (chosen, residual) = Fit(features);
        if (!IsExact(residual, label))
        {
            return [];
        }

        var left = Math.Max(residual * residual, Rounding);
        foreach (var feature in chosen.AsEnumerable().Reverse().ToList())
        {
            var without = Fit(chosen.Except([feature])).Residual;
            if (without * without < LeastGain * left)
            {
                chosen.Remove(feature);
            }
        }

        return chosen;
    }

    /// <summary>One huge row can carry the variance, so the usual row must be fitted too.</summary>
    private static bool IsExact(Vector<double> residual, Vector<double> label) =>
        residual * residual < MostLeft
        && residual.InterquartileRange() <= Math.Max(Math.Sqrt(MostLeft) * label.InterquartileRange(), 1e-7);

    /// <summary>Takes the column that explains most, and removes it from the label and the other columns.</summary>
    private static (List<int>, Vector<double>) Forward(Vector<double> label, Dictionary<int, Vector<double>> columns)
    {
        var (chosen, residual) = (new List<int>(), label);
        double Gain(Vector<double> column) =>
            column * column is > Rounding and var square ? Math.Pow(column * residual, 2) / square : 0;

        var most = Math.Min(columns.Count, Math.Min(MostColumns, label.Count / RowsPerColumn));
        while (chosen.Count < most && residual * residual > Rounding)
        {
            var (feature, column) = columns.MaxBy(own => Gain(own.Value));
            if (!(Gain(column) > 0))
            {
                break;
            }

            var direction = column.Normalize(2);
            columns.Remove(feature);
            chosen.Add(feature);
            residual -= residual * direction * direction;
            foreach (var other in columns.Values)
            {
                other.Subtract(other * direction * direction, other);
            }
        }

        return (chosen, residual);
    }
}
