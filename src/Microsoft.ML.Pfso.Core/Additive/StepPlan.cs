namespace Microsoft.ML.Pfso;

/// <summary>
/// How finely each term is cut into steps. All steps have about one height, at which their errors add up to a small
/// share of the noise however large the terms are, as they are where correlated features cancel.
/// </summary>
/// <param name="Parts">
/// For each term, the parts in each interval: a pair's first feature's, then its second's. A term that is lower than
/// one step has none, and is left out.
/// </param>
/// <param name="Error">The standard deviation of the steps' summed error, as a share of the noise.</param>
internal sealed record StepPlan(int[][] Parts, double Error)
{
    /// <summary>The most steps of all the features together. Each takes about 40 bytes of a model.</summary>
    public const int MostSteps = 1 << 20;

    /// <summary>The most steps along each side of a pair, besides one an interval.</summary>
    public const int MostPairSteps = 32;

    /// <summary>An error of more than this share of the noise adds over 2% to it.</summary>
    public const double MostHarmlessError = 0.2;

    // This adds a two-thousandth to a squared error. Past the usual number of steps, up to a hundredth is let by.
    private const double WantedError = 0.025;
    private const double AcceptedError = 0.1;
    private const int UsualSteps = 1 << 16;

    // An error spread evenly over one step has this standard deviation.
    private static readonly double ErrorPerHeight = 1 / Math.Sqrt(12);

    /// <param name="shapes">The terms.</param>
    /// <param name="noise">How closely one row fixes its score, in the shapes' units.</param>
    public static StepPlan For(TermShape[] shapes, double noise)
    {
        var heightPerError = noise / ErrorPerHeight / Math.Sqrt(Math.Max(shapes.Sum(InexactShare), 1));
        var error = WantedError;
        while (CountSteps(shapes, error * heightPerError) > (error < AcceptedError ? UsualSteps : MostSteps))
        {
            error *= Math.Sqrt(2);
        }

        return new StepPlan(Array.ConvertAll(shapes, shape => PartsOf(shape, error * heightPerError)), error);
    }

    /// <summary>About the share of the rows for which a term's steps are not exact.</summary>
    private static double InexactShare(TermShape shape) =>
        InexactShare(shape.First) + (shape.Second is null ? 0 : InexactShare(shape.Second));

    private static double InexactShare(Axis axis) => axis.Knots.Spacing == Spacing.KnotsOnly ? 0 : 1 - axis.Shares.Max();

    /// <summary>The steps that features have besides one an interval.</summary>
    private static long CountSteps(TermShape[] shapes, double height)
    {
        var count = 0L;
        foreach (var shape in shapes.Where(shape => shape.Second is null))
        {
            foreach (var parts in PartsOf(shape, height))
            {
                count += parts - 1;
            }
        }

        return count;
    }

    private static int[] PartsOf(TermShape shape, double height)
    {
        if (Math.Abs(shape.IfMissing) < height / 2 && Array.TrueForAll(shape.AtKnots, at => Math.Abs(at) < height / 2))
        {
            return [];
        }

        if (shape.Second is not { } second)
        {
            return Cut(shape.First.Knots, Rises(shape.AtKnots, shape.First.Knots.Count, 1, [1], 0), height);
        }

        var across = second.Knots.Count;
        var down = Rises(shape.AtKnots, shape.First.Knots.Count, across, second.Shares, 1);
        var along = Rises(shape.AtKnots, across, 1, shape.First.Shares, across);
        return
        [
            .. Cut(shape.First.Knots, down, Math.Max(height, down.Sum() / MostPairSteps)),
            .. Cut(second.Knots, along, Math.Max(height, along.Sum() / MostPairSteps)),
        ];
    }

    /// <summary>How much the effect changes over each interval: the root mean square over any other feature.</summary>
    private static double[] Rises(double[] values, int knots, int stride, float[] otherShares, int otherStride)
    {
        var rises = new double[knots - 1];
        for (var knot = 0; knot < rises.Length; knot++)
        {
            var squares = 0.0;
            for (var other = 0; other < otherShares.Length; other++)
            {
                var at = (knot * stride) + (other * otherStride);
                squares += otherShares[other] * Math.Pow(values[at + stride] - values[at], 2);
            }

            rises[knot] = Math.Sqrt(squares);
        }

        return rises;
    }

    private static int[] Cut(Knots knots, double[] rises, double height)
    {
        var parts = new int[rises.Length];
        for (var knot = 0; knot < parts.Length; knot++)
        {
            var wanted = Math.Min(Math.Round(rises[knot] / height), Stairs.MostParts(knots, knot));
            parts[knot] = wanted > 1 ? (int)Math.Min(wanted, 2.0 * MostSteps) : 1;
        }

        return parts;
    }
}
