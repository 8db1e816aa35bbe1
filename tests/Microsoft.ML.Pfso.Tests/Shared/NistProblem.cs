using System.Globalization;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>One of NIST's nonlinear regression problems, with its certified answer.</summary>
internal sealed record NistProblem(
    string Name, double[][] X, double[] Y, double[] FarStart, double[] NearStart, double[] Parameters, double[] StandardErrors, double SumOfSquares)
{
    public Func<double[], double[], double> Model => NistModels.ByName[Name];

    public static NistProblem Read(string path)
    {
        var name = Path.GetFileNameWithoutExtension(path);
        var lines = File.ReadAllLines(path).Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).ToArray();
        var table = lines.Where(words => words is [['b', _], "=", _, _, _, _]).Select(words => Numbers(words[2..])).ToArray();
        var sumOfSquares = Numbers(lines.Single(words => words is ["Residual", "Sum", "of", "Squares:", _])[^1..])[0];
        var rows = lines.SkipWhile(words => words is not ["Data:", "y", ..]).Skip(1).Where(words => words.Length > 0).Select(Numbers).ToArray();

        // Nelson's model alone is stated for log y.
        double[] y = [.. rows.Select(row => name == "Nelson" ? Math.Log(row[0]) : row[0])];
        return new(name, [.. rows.Select(row => row[1..])], y, Column(0), Column(1), Column(2), Column(3), sumOfSquares);

        double[] Column(int index) => [.. table.Select(row => row[index])];
    }

    public double SumOfSquaresAt(double[] parameters)
    {
        var (model, sum) = (Model, 0.0);
        for (var row = 0; row < Y.Length; row++)
        {
            var residual = Y[row] - model(parameters, X[row]);
            sum += residual * residual;
        }

        return sum;
    }

    /// <summary>Whether the certified sum of squares is reached to four digits. Lanczos1's is so near rounding error that 1e-20 will do.</summary>
    public bool IsSolvedBy(double[] parameters) =>
        Name == "Lanczos1" ? SumOfSquaresAt(parameters) < 1e-20 : Math.Abs(SumOfSquaresAt(parameters) - SumOfSquares) <= 1e-4 * SumOfSquares;

    private static double[] Numbers(string[] words) => Array.ConvertAll(words, word => double.Parse(word, CultureInfo.InvariantCulture));
}
