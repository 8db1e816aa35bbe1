namespace Microsoft.ML.Pfso;

/// <summary>The node from which values go least the right way over an interval, and how far that way.</summary>
internal readonly record struct LeastRise(int Node, double Rise);

/// <summary>A constrained margin of a merged lattice. A rise along it is a move the way that its sign allows.</summary>
internal sealed record JointSide(MergedLattice Joint, int Side, int Sign)
{
    public Margin Margin => Joint.Lattice.Margins[Side];

    public int Stride => Joint.Lattice.StrideOf(Side);

    private int Intervals => Margin.Knots.Count - 1;

    /// <summary>The first node of each line along it.</summary>
    private IEnumerable<int> Lines =>
        Enumerable.Range(0, Joint.Lattice.NodeCount).Where(node => Joint.Lattice.PlaceOf(node, Side) == 0);

    /// <summary>Its interval that holds one of finer knots, and the share of it that that is. Null beyond it.</summary>
    public (int Interval, double Share)? Holding(Knots finer, int knot)
    {
        var (start, end) = (Margin.Locate(finer.Values[knot]), Margin.Locate(finer.Values[knot + 1]));
        var share = (end.Knot > start.Knot ? 1.0 : end.Fraction) - start.Fraction;
        return share > 0 ? (start.Knot, share) : null;
    }

    public LeastRise[] LeastRises(double[] values)
    {
        var (least, stride) = (new LeastRise[Intervals], Stride);
        Array.Fill(least, new LeastRise(0, double.PositiveInfinity));
        foreach (var line in Lines)
        {
            for (int knot = 0, node = line; knot < least.Length; knot++, node += stride)
            {
                var rise = Sign * (values[node + stride] - values[node]);
                least[knot] = rise < least[knot].Rise ? new LeastRise(node, rise) : least[knot];
            }
        }

        return least;
    }

    /// <summary>The mean and standard deviation of the rise over each interval, among the rows near it.</summary>
    public (double Mean, double Deviation)[] RiseMoments(double[] values)
    {
        var (lines, stride, shares) = (Lines.ToArray(), Stride, Joint.Lattice.Shares);
        (double, double) MomentsOver(int knot)
        {
            var rises = lines.Select(line => line + (knot * stride)).Select(node => (
                Rise: Sign * (values[node + stride] - values[node]),
                Share: Lattice.LeastShare + shares[node] + shares[node + stride])).ToArray();
            var total = rises.Sum(own => own.Share);
            var mean = rises.Sum(own => own.Share * own.Rise) / total;
            return (mean, Math.Sqrt(rises.Sum(own => own.Share * Math.Pow(own.Rise - mean, 2)) / total));
        }

        return [.. Enumerable.Range(0, Intervals).Select(MomentsOver)];
    }

    /// <summary>The values at its places that start from 0 and have these rises. A missing value has 0.</summary>
    public double[] Accumulate(IEnumerable<double> rises)
    {
        var values = new double[Margin.Count];
        foreach (var (knot, rise) in rises.Index())
        {
            values[knot + 1] = values[knot] + (Sign * rise);
        }

        return values;
    }

    /// <summary>Changes some values as little as the rows allow, to rise at least as a baseline does.</summary>
    public void Level(double[] values, double[] baseline)
    {
        var stride = Stride;
        foreach (var line in Lines)
        {
            var nodes = Enumerable.Range(0, Margin.Knots.Count).Select(knot => line + (knot * stride));
            var points = nodes.Zip(baseline, (node, own) => (values[node] - own, (double)Joint.Lattice.Shares[node]));
            foreach (var (knot, value) in Isotonic.Fit(points, Sign).Index())
            {
                values[line + (knot * stride)] = value + baseline[knot];
            }
        }
    }

    /// <summary>Raises what falls are left to a running maximum, which undoes no other side's order.</summary>
    public void RaiseFalls(double[] values)
    {
        var stride = Stride;
        foreach (var line in Lines)
        {
            for (var node = line; node < line + (Intervals * stride); node += stride)
            {
                values[node + stride] = Sign * Math.Max(Sign * values[node + stride], Sign * values[node]);
            }
        }
    }
}
