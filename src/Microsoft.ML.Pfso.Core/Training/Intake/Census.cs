using System.Buffers;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>Identical rows, and how many there are.</summary>
internal readonly record struct Tie(RowPrint Print, int Count)
{
    /// <summary>Whether they repeat several fractions, as measurements have and a blank record has not.</summary>
    public bool IsMeasured { get; init; }
}

/// <summary>The distinct rows of a sample, and what they show of how easily two rows could agree by chance.</summary>
internal sealed class Census : IDisposable
{
    /// <summary>Fewer distinct rows than this cannot show whether their features are coarse.</summary>
    public const int LeastDistinct = 6;

    public const int MostRows = 1 << 26;

    // A label or weight is a row's own if under this share of rows have one that another has.
    private const double MostSharedLabels = 0.2;

    // Ties must be this many times as common as the agreement of their parts would make them.
    private const double LeastExcessOfTies = 10;

    private const int LeastFractions = 2;

    // Two things are related if their correlation is this many standard errors from 0.
    private const double LeastDeviations = 4;

    /// <summary>Counts up to this many rows, drawn at random.</summary>
    public Census(RowStore store, long mostRows)
    {
        var wanted = (int)Math.Min(mostRows, MostRows);
        var rows = store.Load(0, shuffled: wanted < store.Count ? wanted : 0);
        Rows = Math.Min(rows.Count, wanted);
        var ties = ArrayPool<Tie>.Shared.Rent(Rows);
        var count = 0;

        // Each distinct row's place, counting from 1.
        using var places = new HashCounts(Rows);
        for (var i = 0; i < Rows; i++)
        {
            var print = RowPrint.Of(rows[i]);
            ref var place = ref places[print.Whole];
            var before = place == 0 ? default : ties[place - 1];
            place = place == 0 ? ++count : place;
            var isMeasured = before.Count == 1 ? HasSeveralFractions(rows[i].Values) : before.IsMeasured;
            ties[place - 1] = new Tie(print, before.Count + 1) { IsMeasured = isMeasured };
        }

        Distinct = new ArraySegment<Tie>(ties, 0, count);
    }

    public int Rows { get; }

    public ArraySegment<Tie> Distinct { get; }

    public void Dispose() => ArrayPool<Tie>.Shared.Return(Distinct.Array!);

    /// <summary>
    /// The share of the chosen rows that have a near twin: another row that is the same in half its slots. Where rows
    /// tie by chance, more of them nearly do. A copy of a row of measurements is like no other row.
    /// </summary>
    public double NearTwinShare(Predicate<Tie> chosen) =>
        Math.Min(TwinShare(print => print.Even, chosen), TwinShare(print => print.Odd, chosen));

    /// <summary>
    /// Whether labels or weights alone tell the chosen rows from all others, even from those like them.
    /// </summary>
    public bool HaveOwnLabels(Predicate<Tie> chosen) =>
        TwinShare(print => print.LabelAndWeight, chosen) < MostSharedLabels
        && TwinShare(print => print.Features, chosen) > 0;

    /// <summary>The share of the chosen rows that have some part in common with another row.</summary>
    public double TwinShare(Func<RowPrint, ulong> part, Predicate<Tie> chosen)
    {
        using var holders = new HashCounts(Distinct.Count);
        foreach (var tie in Distinct)
        {
            holders[part(tie.Print)]++;
        }

        var (rows, twins) = (0, 0.0);
        foreach (var tie in Distinct)
        {
            if (chosen(tie))
            {
                rows++;
                twins += holders[part(tie.Print)] > 1 ? 1 : 0;
            }
        }

        return twins / Math.Max(rows, 1);
    }

    /// <summary>Whether rows tie far more often than they would if their halves and labels were independent.</summary>
    public bool TiesExceedTheirParts()
    {
        var ofParts = Agreement(print => print.Even)
            * Agreement(print => print.Odd)
            * Agreement(print => print.LabelAndWeight);

        return Agreement(print => print.Whole) > LeastExcessOfTies * ofParts;
    }

    /// <summary>The share of the variance of something about the distinct rows that their labels explain.</summary>
    public double ShareExplainedByLabel(Func<Tie, double> measure, bool hasClasses)
    {
        var values = Distinct.Select(measure).ToArray();
        if (values.Min() == values.Max())
        {
            return 0;
        }

        var mean = values.Average();
        var byClass = Distinct.GroupBy(tie => tie.Print.Label, measure);
        var share = hasClasses
            ? byClass.Sum(own => own.Count() * Math.Pow(own.Average() - mean, 2)) / Squares(values, mean)
            : Math.Pow(Correlation.Spearman(values, Distinct.Select(tie => (double)tie.Print.Label)), 2);

        return double.IsFinite(share) ? share : 0;
    }

    /// <summary>Whether the number of times that a row is given depends on its label.</summary>
    public bool CountsFollowLabels(bool hasClasses)
    {
        var freedom = hasClasses ? Distinct.DistinctBy(tie => tie.Print.Label).Count() - 1 : 1;
        var chiSquared = Distinct.Count * ShareExplainedByLabel(tie => Math.Log(tie.Count), hasClasses);
        return Math.Sqrt(chiSquared) > Math.Sqrt(freedom) + LeastDeviations - 1;
    }

    private static bool HasSeveralFractions(ReadOnlySpan<float> values)
    {
        var fractions = 0;
        for (var k = 0; k < values.Length && fractions < LeastFractions; k++)
        {
            fractions += float.IsFinite(values[k]) && !float.IsInteger(values[k]) ? 1 : 0;
        }

        return fractions >= LeastFractions;
    }

    private static double Squares(double[] values, double mean) => values.Sum(value => Math.Pow(value - mean, 2));

    /// <summary>The chance that two of the rows have a part in common.</summary>
    private double Agreement(Func<RowPrint, ulong> part)
    {
        using var holders = new HashCounts(Distinct.Count);
        var pairs = 0.0;
        foreach (var (print, count) in Distinct)
        {
            ref var before = ref holders[part(print)];
            pairs += count * (before + ((count - 1) / 2.0));
            before += count;
        }

        return 2 * pairs / Rows / (Rows - 1);
    }
}
