using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds a Gaussian's most probable point among those that keep some inequalities, by Goldfarb and Idnani's dual
/// method. It starts from the mean and takes in one broken inequality at a time, so they need never all be listed.
/// </summary>
internal sealed class ActiveSet
{
    private const int MostRounds = 2000;

    // An inequality with less than this share of its variance left is a combination of the active ones.
    private const double LeastFreeShare = 1e-11;

    private readonly Gaussian _gaussian;
    private readonly List<Member> _members = [];

    /// <param name="gaussian">The Gaussian.</param>
    /// <param name="brokenBy">Gives some of the inequalities that a point breaks, if it breaks any.</param>
    /// <param name="mostCost">The search is given up once its <see cref="Cost"/> is sure to be above this.</param>
    public ActiveSet(Gaussian gaussian, Func<double[], List<Inequality>> brokenBy, double mostCost)
    {
        _gaussian = gaussian;
        Point = [.. gaussian.Mean];
        var hasMoved = true;
        for (var round = 0; round < MostRounds && hasMoved && Cost <= mostCost; round++)
        {
            hasMoved = false;
            brokenBy(Point).ForEach(inequality => hasMoved |= Enforce(inequality));
        }
    }

    public double[] Point { get; }

    /// <summary>How far the log density has fallen from the mean. It grows with each inequality taken in.</summary>
    public double Cost => -_members.Sum(member => member.Multiplier * member.Inequality.SumAt(_gaussian.Mean)) / 2;

    /// <summary>The columns of the inequalities that hold the point back.</summary>
    public int[] Columns => [.. _members.SelectMany(member => member.Inequality.Columns).Distinct()];

    /// <summary>Moves the point until it keeps an inequality, and says whether it had to and could.</summary>
    private bool Enforce(Inequality inequality)
    {
        if (inequality.SumAt(Point) >= -Inequality.Tolerance)
        {
            return false;
        }

        var entrant = new Member(inequality, _gaussian.Covary(inequality.ToDense(Point.Length)));
        var variance = inequality.SumAt(entrant.Covariances);
        while (true)
        {
            var row = SolveLower([.. _members.Select(member => member.Inequality.SumAt(entrant.Covariances))]);
            var rates = SolveUpper(row);
            var freeVariance = variance - TensorPrimitives.SumOfSquares<double>(row);
            var wholeStep = freeVariance > LeastFreeShare * variance
                ? -inequality.SumAt(Point) / freeVariance
                : double.PositiveInfinity;
            var (leaver, partStep) = FirstToLeave(rates);
            if (!double.IsFinite(Math.Min(wholeStep, partStep)))
            {
                return false;
            }

            Move(entrant, rates, Math.Min(wholeStep, partStep));
            if (wholeStep <= partStep)
            {
                entrant.CholeskyRow.AddRange([.. row, Math.Sqrt(freeVariance)]);
                _members.Add(entrant);
                return true;
            }

            Remove(leaver);
        }
    }

    /// <summary>The member whose multiplier reaches 0 first, and the step at which it does.</summary>
    private (int Member, double Step) FirstToLeave(double[] rates) => _members
        .Select((member, m) => (Member: m, Step: rates[m] > 0 ? member.Multiplier / rates[m] : double.PositiveInfinity))
        .Append((Member: -1, Step: double.PositiveInfinity))
        .MinBy(own => own.Step);

    private void Move(Member entrant, double[] rates, double step)
    {
        entrant.Multiplier += step;
        Triangular.AddScaled(Point, step, entrant.Covariances);
        foreach (var (member, rate) in _members.Zip(rates))
        {
            member.Multiplier -= step * rate;
            Triangular.AddScaled(Point, -step * rate, member.Covariances);
        }
    }

    /// <summary>Givens's rotations make the rest of the Cholesky factor triangular again.</summary>
    private void Remove(int leaver)
    {
        _members.RemoveAt(leaver);
        for (var m = leaver; m < _members.Count; m++)
        {
            var own = _members[m].CholeskyRow;
            var length = double.Hypot(own[m], own[m + 1]);
            var (cosine, sine) = (own[m] / length, own[m + 1] / length);
            foreach (var row in _members.Skip(m).Select(member => member.CholeskyRow))
            {
                var (first, second) = (row[m], row[m + 1]);
                (row[m], row[m + 1]) = ((cosine * first) + (sine * second), (cosine * second) - (sine * first));
            }

            own.RemoveAt(m + 1);
        }
    }

    private double[] SolveLower(double[] values)
    {
        for (var m = 0; m < values.Length; m++)
        {
            var row = _members[m].Row;
            values[m] = (values[m] - TensorPrimitives.Dot<double>(row[..m], values.AsSpan(0, m))) / row[m];
        }

        return values;
    }

    private double[] SolveUpper(double[] given)
    {
        double[] values = [.. given];
        for (var m = values.Length - 1; m >= 0; m--)
        {
            var row = _members[m].Row;
            values[m] /= row[m];
            Triangular.AddScaled(values, -values[m], row[..m]);
        }

        return values;
    }

    /// <summary>An active inequality, and the covariance of its sum with each weight.</summary>
    private sealed record Member(Inequality Inequality, double[] Covariances)
    {
        public double Multiplier { get; set; }

        /// <summary>Its row of the Cholesky factor of the covariance of the members' sums.</summary>
        public List<double> CholeskyRow { get; } = [];

        public ReadOnlySpan<double> Row => CollectionsMarshal.AsSpan(CholeskyRow);
    }
}
