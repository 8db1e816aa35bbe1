namespace Microsoft.ML.Pfso;

/// <summary>Independent normal priors: a variance for each feature weight, and a wide one for the bias.</summary>
/// <param name="Mean">Zero, unless a fit starts from another model's weights.</param>
/// <param name="Width">The standard deviation that the feature weights share, which pulls on each one's own.</param>
/// <param name="Form">The form of the Gaussians that follow from it.</param>
internal sealed record Prior(double[] Mean, double Width, PrecisionForm Form)
{
    /// <summary>
    /// ν: how many weights' worth of evidence pulls each weight's variance to the shared one. Over its variance, a
    /// weight's prior is Student's t with this many degrees of freedom.
    /// </summary>
    public const double StudentFreedom = 3;

    private const double UsualBiasVariance = 16;

    // Large weights need a large bias, so its variance grows by this many times theirs.
    private const double BiasGrowth = 4;

    private const double LeastVariance = 1e-24;
    private const double LargestVariance = 1e12;

    // Another model's weights are expected to be closer to the truth than zeros are, and its bias is trusted too.
    private const double WarmShareOfWidth = 0.25;
    private const double WarmBiasVariance = 0.25;

    // Learning starts wide, because a narrow prior hides the evidence that would widen it.
    private const double FirstWidthInUnits = 2;

    // As good as 0, yet wide enough that what rows say of the weight can be told from it.
    private const float StraightVariance = 1e-6f;

    /// <summary>Each feature weight's own variance, or null while they all have the shared one.</summary>
    public float[]? Variances { get; init; }

    /// <summary>The weights that share their variance with others, if any do.</summary>
    public PriorGroups? Groups { get; init; }

    /// <summary>The one-hot columns, by their slots.</summary>
    public Category[] Categories { get; init; } = [];

    /// <summary>
    /// Where rows come in groups, how many rows are worth one for each feature weight. The filters count every row in
    /// full, so a weight's variance here is its true one over this, which shrinks it as the fewer rows would.
    /// </summary>
    public float[]? DesignEffects { get; init; }

    /// <summary>False for a width that a user set, which no rows revise.</summary>
    public bool IsLearnt { get; init; }

    public PriorKind Kind { get; init; }

    /// <summary>
    /// How far each feature weight's normal lies from the mean. Only a sparse prior has them, since its normals stand
    /// in for a spike and a slab.
    /// </summary>
    public float[]? Offsets { get; init; }

    /// <summary>The width that gives a typical score variance 1. It counts as one weight's worth of evidence.</summary>
    public double UnitWidth { get; init; } = 1;

    /// <summary>The variance that the bias has even when the weights have none.</summary>
    public double BiasVariance { get; init; } = UsualBiasVariance;

    /// <summary>Where the shared width must stay during this fit. It is not stored.</summary>
    public WidthRange Range { get; init; } = WidthRange.Any;

    /// <summary>How many of the last weights are biases: one, or one for each class.</summary>
    public int Biases { get; init; } = 1;

    public int Size => Mean.Length;

    public int FeatureWeights => Size - Biases;

    /// <summary>The groups whose variances the rows may revise.</summary>
    public PriorGroup[] LearntGroups =>
        Kind.HasFlag(PriorKind.Straight) ? GroupsWhere(kind => kind != FamilyKind.Terms) : Groups?.Groups ?? [];

    /// <summary>The groups that are the levels of a category.</summary>
    public PriorGroup[] LevelGroups => GroupsWhere(kind => kind == FamilyKind.Levels);

    public PriorGroup[] LargeLevelGroups =>
        Array.FindAll(LevelGroups, group => group.Count >= Category.ManyLevels * Biases);

    /// <summary>Whether it is centred on another model's weights, and not on zeros.</summary>
    public bool IsWarm => Mean.AsSpan().ContainsAnyExcept(0);

    /// <summary>The root mean square of the feature weights' own standard deviations.</summary>
    public double MeanWidth
    {
        get
        {
            if (Variances is null)
            {
                return Width;
            }

            var sum = 0.0;
            foreach (var variance in Variances)
            {
                sum += variance;
            }

            return Math.Sqrt(sum / Variances.Length);
        }
    }

    /// <summary>A prior of the given width, or else of a first width to learn from.</summary>
    /// <param name="mean">Its mean.</param>
    /// <param name="meanSquare">The mean over the rows of Σ z², for their scaled features z.</param>
    /// <param name="width">A user's width.</param>
    /// <param name="form">The form.</param>
    public static Prior For(double[] mean, double meanSquare, double? width, PrecisionForm form)
    {
        var isWarm = mean.AsSpan().ContainsAnyExcept(0);
        var unit = (isWarm ? WarmShareOfWidth : 1) / Math.Sqrt(Math.Max(meanSquare, 1));
        return new Prior(mean, width ?? (FirstWidthInUnits * unit), form)
        {
            IsLearnt = width is null,
            UnitWidth = unit,
            BiasVariance = isWarm ? WarmBiasVariance : UsualBiasVariance,
        };
    }

    /// <summary>A first prior in which some groups of weights each have one variance, if it is learnt.</summary>
    public Prior WithGroups(PriorGroup[] groups, double[] unitWidths, double firstWidthInUnits = FirstWidthInUnits)
    {
        var families = Array.ConvertAll(unitWidths, unit => new PriorFamily(firstWidthInUnits * unit, unit));
        return IsLearnt ? WithGroups(new PriorGroups(groups, families)) : this;
    }

    /// <summary>
    /// A first prior for several scores a row. The weights of a column that is in no group yet share one variance.
    /// </summary>
    public Prior WithScores(int scores)
    {
        if (scores == 1 || !IsLearnt)
        {
            return this with { Biases = scores };
        }

        var isGrouped = Grouped();
        var lines = Enumerable.Range(0, (Size / scores) - 1)
            .Select(column => (Start: column * scores, Count: scores))
            .Where(line => !isGrouped[line.Start]);
        return (this with { Biases = scores }).WithGroups(GroupsWithFamily(lines));
    }

    /// <summary>A first prior in which the levels of each category share one variance, if it is learnt.</summary>
    /// <param name="categories">The categories.</param>
    /// <param name="runs">The first weight and the number of weights of each that has any.</param>
    public Prior WithCategories(Category[] categories, IEnumerable<(int Start, int Count)> runs)
    {
        if (!IsLearnt || categories.Length == 0)
        {
            return this with { Categories = categories };
        }

        return this with
        {
            Categories = categories,
            Variances = Variances ?? [.. Enumerable.Repeat(ToVariance(Width * Width), FeatureWeights)],
            Groups = GroupsWithFamily(runs),
        };
    }

    /// <summary>A first prior as one of some kind, if it is learnt.</summary>
    public Prior As(PriorKind kind)
    {
        if (!IsLearnt || kind == Kind)
        {
            return this;
        }

        var variances = Variances?.ToArray();
        var heldAtZero = kind.HasFlag(PriorKind.Straight) ? GroupsWhere(family => family == FamilyKind.Terms) : [];
        foreach (var (start, count, _) in heldAtZero)
        {
            variances.AsSpan(start, count).Fill(StraightVariance);
        }

        return this with { Kind = kind, Variances = variances };
    }

    /// <summary>The prior whose precision is this many times as high.</summary>
    public Prior Sharpened(double gain)
    {
        var ratio = 1 / Math.Sqrt(gain);
        return this with
        {
            Width = ratio * Width,
            BiasVariance = BiasVariance / gain,
            Variances = Variances is null ? null : Array.ConvertAll(Variances, own => ToVariance(own / gain)),
            Groups = Groups?.Scaled(ratio),
        };
    }

    /// <summary>For each feature weight, whether it is in a group.</summary>
    public bool[] Grouped() => Groups?.Members(FeatureWeights) ?? new bool[FeatureWeights];

    /// <summary>The feature weights that are in no group, each as a group of its own.</summary>
    public IEnumerable<PriorGroup> Singles()
    {
        var grouped = Grouped();
        return Enumerable.Range(0, grouped.Length)
            .Where(j => !grouped[j])
            .Select(j => new PriorGroup(j, Count: 1, Family: 0));
    }

    public static float ToVariance(double value) => (float)Math.Clamp(value, LeastVariance, LargestVariance);

    public double Variance(int index)
    {
        if (index >= FeatureWeights)
        {
            return BiasVariance + (BiasGrowth * Width * Width);
        }

        return Variances?[index] ?? (Width * Width);
    }

    public Hyperprior HyperpriorOf(int family) =>
        KindOf(family) == FamilyKind.Terms ? Hyperprior.OfTerms : Hyperprior.OfGroups;

    /// <summary>The design effect of a weight, which is 1 for a bias.</summary>
    public double DesignEffect(int index) => index < DesignEffects?.Length ? DesignEffects[index] : 1;

    public Gaussian ToGaussian() => Form.Convert(ToFactor().Precision).Around(Centres());

    /// <summary>In the diagonal form, which adds to a factor of any form.</summary>
    public Factor ToFactor()
    {
        var precisions = new double[Size];
        for (var j = 0; j < Size; j++)
        {
            precisions[j] = 1 / Variance(j);
        }

        // Factors are never written to, so a mean of zeros serves as its own shift.
        var centres = Centres();
        var precision = new DiagonalPrecision(precisions);
        return new Factor(precision, IsWarm || Offsets is not null ? precision.Times(centres) : centres);
    }

    /// <summary>The width that was set, or else the one width that best suits the weights of a posterior.</summary>
    public double WidthIn(Gaussian posterior)
    {
        if (!IsLearnt)
        {
            return Width;
        }

        var sum = 0.0;
        for (var j = 0; j < FeatureWeights; j++)
        {
            var undetermined = 1 - posterior.Edf(j, Variance(j));
            sum += Math.Pow(posterior.Mean[j] - Mean[j], 2) + (undetermined * Variance(j) * DesignEffect(j));
        }

        return Math.Sqrt(sum / FeatureWeights);
    }

    /// <summary>
    /// The effective degrees of freedom (edf): how many weights the rows determine, the bias included.
    /// </summary>
    /// <param name="posterior">The posterior.</param>
    /// <param name="shares">Receives the share of each feature weight, unless it is null.</param>
    public double EdfIn(Gaussian posterior, float[]? shares = null)
    {
        double count = Biases;
        for (var j = 0; j < FeatureWeights; j++)
        {
            var share = posterior.Edf(j, Variance(j));
            shares?[j] = (float)share;
            count += share;
        }

        return count;
    }

    /// <summary>The degrees of freedom that the rows behind a posterior, of this weight, leave for the noise.</summary>
    public double ResidualFreedomIn(Gaussian posterior, double weight) => Math.Max(weight - EdfIn(posterior), 0);

    /// <summary>The sum of the precisions of the rows behind a posterior, which the biases' entries hold.</summary>
    public double RowsPrecisionIn(Gaussian posterior) =>
        Enumerable.Range(FeatureWeights, Biases).Sum(j => posterior.Precision.Diagonal(j) - (1 / Variance(j)));

    /// <summary>
    /// A learnt prior under which the chosen weights could be large. New rows are judged from it, since what other rows
    /// taught must not hide a rare feature that these show to be strong.
    /// </summary>
    public Prior Opened(Predicate<int> chosen, double leastVariance = 1)
    {
        if (leastVariance == 0 || !IsLearnt || Kind.HasFlag(PriorKind.Sparse))
        {
            return this;
        }

        var variances = new float[FeatureWeights];
        var grouped = Grouped();
        for (var j = 0; j < variances.Length; j++)
        {
            variances[j] = ToVariance(!grouped[j] && chosen(j) ? Math.Max(Variance(j), leastVariance) : Variance(j));
        }

        return this with { Variances = variances };
    }

    /// <summary>
    /// The prior whose shared widths move only as far as its form lets this share of new rows move them.
    /// </summary>
    public Prior Tethered(double newShare)
    {
        var share = Form.WidthFreedom(newShare);
        return this with { Range = WidthRange.Around(Width, share), Groups = Groups?.Tethered(share) };
    }

    private Prior WithGroups(PriorGroups groups)
    {
        var variances = new float[FeatureWeights];
        Array.Fill(variances, ToVariance(Width * Width));
        foreach (var (start, count, family) in groups.Groups)
        {
            variances.AsSpan(start, count).Fill(ToVariance(Math.Pow(groups.Families[family].Width, 2)));
        }

        return this with { Variances = variances, Groups = groups };
    }

    /// <summary>The groups with one more family, of the first width, for these runs of weights.</summary>
    private PriorGroups GroupsWithFamily(IEnumerable<(int Start, int Count)> runs)
    {
        var family = new PriorFamily(FirstWidthInUnits * UnitWidth, UnitWidth);
        return (Groups ?? new PriorGroups([], [])).WithFamily(family, runs, FeatureWeights);
    }

    private PriorGroup[] GroupsWhere(Predicate<FamilyKind> isChosen) =>
        Array.FindAll(Groups?.Groups ?? [], group => isChosen(KindOf(group.Family)));

    private FamilyKind KindOf(int family) =>
        Groups!.KindOf(family, hasClasses: Biases > 1, hasCategories: Categories.Length > 0);

    private double[] Centres() =>
        Offsets is null ? Mean : [.. Mean.Select((mean, j) => j < Offsets.Length ? mean + Offsets[j] : mean)];
}
