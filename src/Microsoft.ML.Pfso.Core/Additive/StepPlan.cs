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

    /// <summary>An error of more than this share of the noise adds over 2% to it.</summary>
    public const double MostHarmlessError = 0.2;

    // The steps' error is measured in standard deviations of the noise. The wanted error raises the model's squared
    // error by about 0.06%. Where that would take more than the usual number of steps, the accepted error raises it by
    // 1%.
    private const double WantedError = 0.025;
    private const double AcceptedError = 0.1;
    private const int UsualSteps = 1 << 16;

    // A pair's tree is a grid. Each side gets a step for each interval between knots, and up to this many more. Pairs
    // whose error would then be above the accepted one get finer grids, with this many cells among them all.
    private const int UsualPairSteps = 32;
    private const int MostPairCells = 1 << 16;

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

        var pairs = Math.Max(shapes.Count(shape => shape.Second is not null), 1);
        var heights = new Heights(
            Wanted: error * heightPerError,
            AcceptedInPair: AcceptedError * noise / ErrorPerHeight / Math.Sqrt(2 * pairs),
            MostPairSteps: Math.Max(Math.Sqrt(MostPairCells / pairs), UsualPairSteps));

        var parts = new int[shapes.Length][];
        var variance = Math.Pow(error * noise, 2);
        for (var term = 0; term < shapes.Length; term++)
        {
            parts[term] = [];
            foreach (var side in SidesOf(shapes[term], heights.Wanted))
            {
                var height = shapes[term].Second is null ? heights.Wanted : heights.InPair(side.Rises.Sum());
                var own = Cut(side, height);
                variance += height > heights.Wanted ? ErrorVariance(side, own) : 0;
                parts[term] = [.. parts[term], .. own];
            }
        }

        return new StepPlan(parts, Math.Sqrt(variance) / noise);
    }

    /// <summary>About the share of the rows for which a term's steps are not exact.</summary>
    private static double InexactShare(TermShape shape) =>
        InexactShare(shape.First) + (shape.Second is null ? 0 : InexactShare(shape.Second));

    private static double InexactShare(Axis axis) =>
        axis.Knots.Spacing == Spacing.KnotsOnly ? 0 : 1 - axis.Shares.Max();

    /// <summary>The steps that features have besides one an interval.</summary>
    private static long CountSteps(TermShape[] shapes, double height)
    {
        var count = 0L;
        foreach (var shape in shapes.Where(shape => shape.Second is null))
        {
            foreach (var parts in SidesOf(shape, height).SelectMany(side => Cut(side, height)))
            {
                count += parts - 1;
            }
        }

        return count;
    }

    /// <summary>One for a feature, two for a pair, and none for a term that is lower than one step.</summary>
    private static Side[] SidesOf(TermShape shape, double height)
    {
        if (Math.Abs(shape.IfMissing) < height / 2 && Array.TrueForAll(shape.AtKnots, at => Math.Abs(at) < height / 2))
        {
            return [];
        }

        if (shape.Second is not { } second)
        {
            return [new Side(shape.First, Rises(shape.AtKnots, shape.First.Knots.Count, 1, [1], 0))];
        }

        var across = second.Knots.Count;
        var down = Rises(shape.AtKnots, shape.First.Knots.Count, across, second.Shares, 1);
        var along = Rises(shape.AtKnots, across, 1, shape.First.Shares, across);
        return [new Side(shape.First, down), new Side(second, along)];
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

    private static int[] Cut(Side side, double height)
    {
        var (axis, rises) = side;
        var parts = new int[rises.Length];
        for (var knot = 0; knot < parts.Length; knot++)
        {
            var wanted = Math.Min(Math.Round(rises[knot] / height), Stairs.MostParts(axis.Knots, knot));
            parts[knot] = wanted > 1 ? (int)Math.Min(wanted, 2.0 * MostSteps) : 1;
        }

        return parts;
    }

    /// <summary>The mean over the rows of the squared error of one side's steps.</summary>
    private static double ErrorVariance(Side side, int[] parts)
    {
        var (axis, rises) = side;
        var variance = 0.0;
        for (var knot = 0; knot < parts.Length; knot++)
        {
            // The lesser share leaves out the rows that sit on a knot, and so are read exactly.
            var share = Math.Min(axis.Shares[knot], axis.Shares[knot + 1]);
            var isExact = parts[knot] >= Stairs.MostParts(axis.Knots, knot);
            variance += isExact ? 0 : share * Math.Pow(ErrorPerHeight * rises[knot] / parts[knot], 2);
        }

        return variance;
    }

    /// <summary>A feature of a term, and how much the term changes over each of its intervals.</summary>
    private readonly record struct Side(Axis Axis, double[] Rises);

    /// <summary>The height of a step, and the limits that make it higher in a pair.</summary>
    private readonly record struct Heights(double Wanted, double AcceptedInPair, double MostPairSteps)
    {
        /// <summary>For a side of a pair that rises and falls by this much in all.</summary>
        public double InPair(double rise) =>
            Math.Max(Wanted, Math.Clamp(AcceptedInPair, rise / MostPairSteps, rise / UsualPairSteps));
    }
}
