namespace Microsoft.ML.Pfso;

/// <summary>
/// Trusts each group of outlying rows unless the evidence is against it, and gives the trusted columns units and fences
/// that take their outliers in.
/// </summary>
/// <param name="Reading">How the rows are to be read from now on.</param>
/// <param name="Columns">The columns with trusted outliers, in the units of the trial.</param>
internal sealed record OutlierVerdict(Reading Reading, IReadOnlyDictionary<int, OutlierColumn> Columns)
{
    // What it costs, in nats, to call one value a mistake. Many different ones are more likely a real tail, which the
    // model will meet again when it scores, so each costs more the more there are.
    public const double PriceOfMistake = 3;

    // A spread grows until the outliers lie this many spreads out, or until the column's scaled weight is 1.
    private const double TrustedDistance = 10;

    // Leaves room for rounding when the values are scaled again.
    private const float FenceMargin = 1.001f;

    /// <summary>Null if every outlying row stays discounted.</summary>
    public static OutlierVerdict? Of(IEnumerable<OutlierFinding> findings, Reading reading)
    {
        var columns = ColumnsOf(Pool(findings).Where(IsTrusted));
        return columns.Count == 0 ? null : new OutlierVerdict(Widen(reading, columns), columns);
    }

    /// <summary>One finding a group. Shards measure the harm to the same other rows, so it counts once.</summary>
    public static OutlierFinding[] Pool(IEnumerable<OutlierFinding> findings) =>
    [
        .. findings.GroupBy(finding => finding.Key).Select(group => new OutlierFinding(
            group.Key,
            group.Max(finding => finding.Harm),
            group.Sum(finding => finding.Rise),
            group.SelectMany(finding => finding.Values).ToHashSet(),
            ColumnsOf(group))),
    ];

    public UnitChange ChangeFrom(Reading before, Objective objective) => new(
        new Units(before.Scaling, objective.Tuning),
        new Units(Reading.Scaling, objective.Tuning),
        objective.Likelihood.Scores);

    /// <summary>The belief in the new units, with the trial's weights as its guess at the trusted columns'.</summary>
    public Belief Restate(Belief belief, UnitChange change)
    {
        var mean = belief.Posterior.Mean.ToArray();
        foreach (var (column, outlier) in Columns)
        {
            mean.AsSpan(column * belief.Prior.Biases, belief.Prior.Biases).Fill(outlier.Weight);
        }

        var restated = belief with
        {
            Prior = change.Of(belief.Prior).Opened(Columns.ContainsKey),
            Earlier = belief.Earlier?.In(change, belief.Posterior.Mean),
            Filtered = null,
            ProximalPrior = belief.ProximalPrior is null
                ? null
                : change.Of(belief.ProximalPrior, belief.Posterior.Mean),
        };

        var rows = change.Of(belief.Posterior.Precision.Plus(belief.BeforeRows().Precision, -1));
        return restated with { Posterior = rows.Plus(restated.Start().Precision, 1).Around(change.OfWeights(mean)) };
    }

    private static bool IsTrusted(OutlierFinding group)
    {
        var mistakes = group.Values.Count;
        var price = PriceOfMistake * mistakes * (1 + Math.Log(mistakes));
        return group.Harm + group.Rise < price;
    }

    private static Dictionary<int, OutlierColumn> ColumnsOf(IEnumerable<OutlierFinding> findings)
    {
        var columns = new Dictionary<int, OutlierColumn>();
        foreach (var (column, outlier) in findings.SelectMany(finding => finding.Columns))
        {
            columns[column] = columns.TryGetValue(column, out var known) ? Join(known, outlier) : outlier;
        }

        return columns;
    }

    /// <summary>The group that allows the least weight binds it, since rows of one class set no upper limit.</summary>
    private static OutlierColumn Join(OutlierColumn a, OutlierColumn b) =>
        new(a.Extent.With(b.Extent), Math.Abs(a.Weight) < Math.Abs(b.Weight) ? a.Weight : b.Weight);

    private static Reading Widen(Reading reading, Dictionary<int, OutlierColumn> columns)
    {
        var scaling = reading.Scaling;
        var spreads = scaling.Spreads.ToArray();
        var fences = new Dictionary<int, Extent>();
        foreach (var (column, outlier) in columns)
        {
            var growth = Math.Max(Math.Min(outlier.Extent.Farthest / TrustedDistance, 1 / Math.Abs(outlier.Weight)), 1);
            spreads[column] = Scaling.Narrow(growth / scaling.Factors[column]);

            var trusted = outlier.Extent.With(new Extent(-Fences.UsualDistance, Fences.UsualDistance));
            var shrink = FenceMargin / (spreads[column] * scaling.Factors[column]);
            fences[column] = new Extent(trusted.Low * shrink, trusted.High * shrink);
        }

        return reading with { Scaling = new Scaling(scaling.Centres, spreads), Fences = new Fences(fences) };
    }
}
