namespace Microsoft.ML.Pfso;

/// <summary>
/// How finely each component is cut into steps. All steps have about one height, at which their errors add up to a
/// small share of the noise however large the terms are, as they are where correlated features cancel.
/// </summary>
/// <param name="Parts">
/// For each component, the parts in each interval, margin by margin. A component that is lower than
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

    // The tree of several variables is a table. Each side gets a step for each interval between knots, and more as far
    // as this many cells allow. Those whose error would then be above the accepted one share the larger number.
    private const double UsualJointCells = 1 << 10;
    private const double MostJointCells = 1 << 16;

    // An error spread evenly over one step has this standard deviation.
    private static readonly double ErrorPerHeight = 1 / Math.Sqrt(12);

    /// <summary>How many numbers of parts a component on this lattice has, unless it is left out.</summary>
    public static int IntervalsIn(Lattice lattice) => lattice.Margins.Sum(margin => margin.Knots.Count - 1);

    /// <param name="shapes">The components.</param>
    /// <param name="noise">How closely one row fixes its score, in the shapes' units.</param>
    /// <param name="cellGain">How many times the usual number of cells a table of several variables may have.</param>
    public static StepPlan For(Shape[] shapes, double noise, double cellGain = 1)
    {
        var sides = Array.ConvertAll(shapes, SidesOf);
        var inexact = sides.Sum(own => own.Sum(side => side.InexactShare));
        var heightPerError = noise / ErrorPerHeight / Math.Sqrt(Math.Max(inexact, 1));
        var error = WantedError;
        while (CountSteps(sides, error * heightPerError) > (error < AcceptedError ? UsualSteps : MostSteps))
        {
            error *= Math.Sqrt(2);
        }

        var joints = Math.Max(sides.Count(own => own.Length > 1), 1);
        var heights = new Heights(
            Wanted: error * heightPerError,
            AcceptedInJoint: AcceptedError * noise / ErrorPerHeight / Math.Sqrt(2 * joints),
            UsualCells: cellGain * UsualJointCells,
            MostCells: Math.Max(MostJointCells / joints, cellGain * UsualJointCells));

        var parts = new int[shapes.Length][];
        var variance = Math.Pow(error * noise, 2);
        for (var c = 0; c < shapes.Length; c++)
        {
            parts[c] = [];
            var isLow = Array.TrueForAll(shapes[c].Values, value => Math.Abs(value) < heights.Wanted / 2);
            var height = heights.For(sides[c]);
            foreach (var side in isLow ? [] : sides[c])
            {
                var own = Cut(side, height);
                variance += height > heights.Wanted ? ErrorVariance(side, own) : 0;
                parts[c] = [.. parts[c], .. own];
            }
        }

        return new StepPlan(parts, Math.Sqrt(variance) / noise);
    }

    /// <summary>The steps that single features have besides one an interval.</summary>
    private static long CountSteps(Side[][] sides, double height) =>
        sides.Where(own => own.Length == 1).Sum(own => Cut(own[0], height).Sum(parts => parts - 1L));

    private static Side[] SidesOf(Shape shape)
    {
        var lattice = shape.Lattice;
        return [.. lattice.Margins.Select((margin, m) => new Side(margin.Knots, lattice.SharesOf(m), Rises(shape, m)))];
    }

    /// <summary>How much the effect changes over each interval: the root mean square over the rows near it.</summary>
    private static double[] Rises(Shape shape, int margin)
    {
        var (lattice, values) = (shape.Lattice, shape.Values);
        var stride = lattice.StrideOf(margin);
        var squares = new double[lattice.Margins[margin].Knots.Count - 1];
        var shares = new double[squares.Length];
        for (var node = 0; node < values.Length; node++)
        {
            if (lattice.PlaceOf(node, margin) is var knot && knot < squares.Length)
            {
                var share = Lattice.LeastShare + lattice.Shares[node] + lattice.Shares[node + stride];
                squares[knot] += share * Math.Pow(values[node + stride] - values[node], 2);
                shares[knot] += share;
            }
        }

        return [.. squares.Zip(shares, (square, share) => Math.Sqrt(square / share))];
    }

    private static int[] Cut(Side side, double height)
    {
        var (knots, _, rises) = side;
        var parts = new int[rises.Length];
        for (var knot = 0; knot < parts.Length; knot++)
        {
            var wanted = Math.Min(Math.Round(rises[knot] / height), Stairs.MostParts(knots, knot));
            parts[knot] = wanted > 1 ? (int)Math.Min(wanted, 2.0 * MostSteps) : 1;
        }

        return parts;
    }

    /// <summary>The mean over the rows of the squared error of one side's steps.</summary>
    private static double ErrorVariance(Side side, int[] parts)
    {
        var (knots, shares, rises) = side;
        var variance = 0.0;
        for (var knot = 0; knot < parts.Length; knot++)
        {
            // The lesser share leaves out the rows that sit on a knot, and so are read exactly.
            var share = Math.Min(shares[knot], shares[knot + 1]);
            var isExact = parts[knot] >= Stairs.MostParts(knots, knot);
            variance += isExact ? 0 : share * Math.Pow(ErrorPerHeight * rises[knot] / parts[knot], 2);
        }

        return variance;
    }

    /// <summary>A margin of a component, and how much the component changes over each of its intervals.</summary>
    private readonly record struct Side(Knots Knots, float[] Shares, double[] Rises)
    {
        /// <summary>Whether every value that the rows had is a knot.</summary>
        public bool IsExact => Knots.Spacing switch
        {
            Spacing.KnotsOnly => true,
            Spacing.WholeNumbers => (double)Knots.Values[^1] - Knots.Values[0] < Knots.Count,
            _ => Knots.Count == 1,
        };

        /// <summary>About the share of the rows for which its steps are not exact.</summary>
        public double InexactShare => IsExact ? 0 : 1 - Shares.Max();
    }

    /// <summary>The height of a step, and the limits that make it higher where variables are joined.</summary>
    private readonly record struct Heights(double Wanted, double AcceptedInJoint, double UsualCells, double MostCells)
    {
        public double For(Side[] sides)
        {
            // Effects that are finite never need this many.
            const int MostGrowths = 256;
            var height = Wanted;
            for (var growth = 0; sides.Length > 1 && growth < MostGrowths && !Fits(sides, height); growth++)
            {
                height *= Math.Sqrt(2);
            }

            return height;
        }

        private bool Fits(Side[] sides, double height)
        {
            double StepsOf(Side side) => 1 + Cut(side, height).Sum(part => (double)part);
            var cells = sides.Aggregate(1.0, (product, side) => product * StepsOf(side));
            var fewest = sides.Aggregate(1.0, (product, side) => product * side.Knots.Count);
            return cells <= fewest + (height < AcceptedInJoint ? UsualCells : MostCells);
        }
    }
}
