using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>One feature of a stress table: its value for a standard normal draw, and that value's mean and deviation.</summary>
internal sealed record StressColumn(Func<double, double> ValueAt, double Mean, double Deviation)
{
    private const double SkewedLogDeviation = 0.8;
    private const int MostLevels = 20;
    private const int Codes = 30;

    /// <summary>Whether it is a further level of the category before it, and so takes the same draw.</summary>
    public bool SharesDraw { get; init; }

    /// <summary>Whether its whole numbers are names, whose effects can be anything.</summary>
    public bool IsCoded { get; init; }

    public double MissingShare { get; init; }

    /// <summary>Columns of the kinds given, among normal ones unless the table is to have none.</summary>
    public static StressColumn[] Draw(int count, ColumnKinds kinds, Random random)
    {
        ColumnKinds[] shapes = [ColumnKinds.Skewed, ColumnKinds.Flags, ColumnKinds.Integers, ColumnKinds.OneHot, ColumnKinds.FarFromZero, ColumnKinds.Words, ColumnKinds.Codes, ColumnKinds.Placeholders];
        var choices = shapes.Where(shape => kinds.HasFlag(shape)).ToList();
        if (choices.Count == 0 || random.Next(2) == 0)
        {
            choices.Add(ColumnKinds.Normal);
        }

        var columns = new List<StressColumn>();
        while (columns.Count < count)
        {
            var kind = choices[random.Next(choices.Count)];
            var isMissing = kinds.HasFlag(ColumnKinds.Missing) && random.Next(2) == 0;
            columns.AddRange(kind == ColumnKinds.OneHot ? Levels(random.Next(3, MostLevels)) : [Of(kind, random) with { MissingShare = isMissing ? 0.15 : 0 }]);
        }

        return [.. columns.Take(count)];
    }

    /// <summary>The first levels are the commonest.</summary>
    public static IEnumerable<StressColumn> Levels(int count) => Enumerable.Range(0, count)
        .Select(level => Flag(Math.Sqrt((double)level / count), Math.Sqrt((level + 1.0) / count)) with { SharesDraw = level > 0 });

    private static StressColumn Of(ColumnKinds kind, Random random)
    {
        var unit = Math.Pow(10, random.Next(-2, 4));
        var skewed = new LogNormal(Math.Log(unit), SkewedLogDeviation);
        return kind switch
        {
            ColumnKinds.Skewed => new(z => unit * Math.Exp(SkewedLogDeviation * z), skewed.Mean, skewed.StdDev),
            ColumnKinds.Flags => Flag(0, 0.05 + (0.45 * random.NextDouble())),
            ColumnKinds.Words => Flag(0, 0.1 * Math.Pow(0.03, random.NextDouble())),
            ColumnKinds.Integers => new(z => Math.Round(10 + (2 * z)), 10, Math.Sqrt(4 + (1 / 12.0))),
            ColumnKinds.Codes => new(z => Math.Floor(Codes * Normal.CDF(0, 1, z)), (Codes - 1) / 2.0, Codes / Math.Sqrt(12)) { IsCoded = true },
            ColumnKinds.Placeholders => new(z => z < -1.28 ? -1 : 1000 * (Normal.CDF(0, 1, z) - 0.1), 405, 288) { IsCoded = true },
            ColumnKinds.FarFromZero => new(z => 2000 + (5 * z), 2000, 5),
            _ => new(z => unit * z, 0, unit),
        };
    }

    /// <summary>1 where the draw lies between two of its quantiles.</summary>
    private static StressColumn Flag(double from, double to)
    {
        var (low, high, share) = (Normal.InvCDF(0, 1, from), Normal.InvCDF(0, 1, to), to - from);
        return new(z => z >= low && z < high ? 1 : 0, share, Math.Sqrt(share * (1 - share)));
    }
}
