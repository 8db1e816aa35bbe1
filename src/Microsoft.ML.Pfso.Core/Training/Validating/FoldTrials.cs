namespace Microsoft.ML.Pfso;

/// <summary>
/// Cross-validates a fit as a black box, so that a held-out row is left out of its units, prior, curves and pairs as
/// well as its weights. Each fold holds out at most a fifth of all the rows so far, and each class in proportion. A
/// group is held out whole.
/// </summary>
internal sealed class FoldTrials
{
    public const int UsualParts = 5;
    public const int FineParts = 15;

    // More held-out rows than are worth this many would change no decision.
    private const double EnoughRows = 1000;

    // With more features than this, and than rows, a full covariance is far the dearer way to the same weights.
    private const int MostCheapFeatures = 128;

    // Folds run side by side while their rows take less than this share of the budget, and this much.
    private const int StoresInBudget = 32;
    private const long MostBytesSideBySide = 16 << 20;

    private const int MostPiecesOfTally = 1024;

    private readonly RowStore _store;
    private readonly TrainingSettings _settings;
    private readonly int _partsHeldOut;
    private readonly double _designEffect;

    /// <param name="store">The rows of this fit.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="information">What all the rows so far are worth.</param>
    /// <param name="newShare">The share of that which is in this fit's rows.</param>
    /// <param name="parts">The fewest parts that all the rows would be split into.</param>
    public FoldTrials(RowStore store, TrainingSettings settings, Information information, double newShare, int parts)
    {
        var newRows = newShare * information.Rows;
        var fewestParts = (int)Math.Min(Math.Ceiling(parts * newShare), store.Count);
        _store = store;
        _designEffect = information.DesignEffect;
        _settings = settings with { Progress = null, IsTrial = true, Method = settings.Method.ValidatedBy };
        var width = Category.ChoicesIn(store.Width, settings.Categories);
        if (width > Math.Max(store.Count, MostCheapFeatures) && settings.Form == settings.Method.Form)
        {
            _settings = _settings with { Form = CovarianceForm.Diagonal };
        }

        Parts = fewestParts == 1 ? 1 : Math.Max(fewestParts, (int)(newRows / EnoughRows));
        _partsHeldOut = (int)Math.Clamp(Math.Round(EnoughRows * Parts / newRows), 1, Parts);
    }

    /// <summary>
    /// How many parts this fit's rows are split into. With one, an update's earlier model scores them.
    /// </summary>
    public int Parts { get; }

    /// <summary>The validation under a kind of prior, or null if no row could be scored.</summary>
    public Validation? Validate(PriorKind kind)
    {
        var isSmall = _store.Bytes < Math.Min(_store.MemoryBudget / StoresInBudget, MostBytesSideBySide);
        var isSideBySide = isSmall && _partsHeldOut > 1;
        var alone = _settings.Workers.Alone();
        var settings = _settings with { PriorKind = kind, Workers = isSideBySide ? alone : _settings.Workers };
        var results = new List<HeldOutRow>[_partsHeldOut];
        (isSideBySide ? _settings.Workers : alone).Run(results.Length, int.MaxValue, (_, start, end) =>
        {
            for (var part = start; part < end; part++)
            {
                results[part] = HoldOut(part, settings);
            }
        });

        List<HeldOutRow> rows = [.. results.SelectMany(own => own)];
        var validation = rows.Count > 0 ? Scorecard.Of(rows, _settings) : null;
        return validation is null ? null : validation with { Rows = validation.Rows / _designEffect };
    }

    private List<HeldOutRow> HoldOut(int part, TrainingSettings settings)
    {
        using var seen = _store.NewLike();
        using var unseen = _store.NewLike();
        Split(part, seen, unseen);
        if (unseen.Count == 0)
        {
            return [];
        }

        var state = seen.Count > 0 ? TrainingRun.Train(seen, settings).State : (settings.Origin as Update)?.Earlier;
        var rows = new List<HeldOutRow>();
        if (state is not null)
        {
            var scorer = new HeldOutScorer(state, settings);
            unseen.ForEach(settings.Workers, (in row) => rows.AddRange(scorer.Score(row) is { } own ? [own] : []));
        }

        return rows;
    }

    /// <summary>Deals out each class's rows, or their groups, in turn, starting from a part of its own.</summary>
    private void Split(int part, RowStore seen, RowStore unseen)
    {
        var dealt = new long[_settings.Likelihood.Strata];
        var partsOfGroups = new long?[RowContext.Buckets + 1];
        long NextPart(int stratum) => (stratum + dealt[stratum]++) % Parts;
        float ShareHeldOut(in Row row)
        {
            var own = _settings.Likelihood.StratumOf(row.Label);
            return row.Context.Group switch
            {
                > 0 and var group => Convert.ToSingle((partsOfGroups[group] ??= NextPart(own)) == part),
                _ when _settings.WeightsAreTallies && row.Weight >= 2 => ShareOfTally(row, part),
                _ => Convert.ToSingle(NextPart(own) == part),
            };
        }

        lock (_store)
        {
            _store.Split(_settings.Workers, ShareHeldOut, unseen, seen);
        }
    }

    /// <summary>
    /// The rows that a tally counts go to the parts at random. Held out together, they would take a common case away
    /// from the model, and dealt in turn, they would make each part a replica of the others.
    /// </summary>
    private float ShareOfTally(in Row row, int part)
    {
        var random = new FastRandom(_settings.Seed + row.Number);
        var pieces = (int)Math.Min(row.Weight, MostPiecesOfTally);
        return (float)Enumerable.Range(0, pieces).Count(_ => random.Next(Parts) == part) / pieces;
    }
}
