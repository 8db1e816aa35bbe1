namespace Microsoft.ML.Pfso;

/// <summary>A kind of prior, and how it did on held-out rows, if any could be scored.</summary>
internal sealed record PriorChoice(PriorKind Kind, Validation? Validation)
{
    // In rows with fewer non-zeros than this share, as in text, few features occur often enough to be ruled out.
    private const double LeastDensityForSparse = 0.01;
    private const int RowsForDensity = 128;

    // In nats: what another kind of prior must gain to replace the usual one. Kass and Raftery call it strong.
    private const double LeastGain = 3;

    // A model with less than this share of a constant's loss, and few rows, improves fast with each further row.
    private const double SteepShare = 0.6;

    /// <summary>The kind that does best. An update of few rows keeps the last one.</summary>
    public static PriorChoice Make(RowStore store, TrainingSettings settings, Information information, double newShare)
    {
        var folds = new FoldTrials(store, settings, information, newShare, FoldTrials.UsualParts);
        PriorChoice Try(PriorKind kind) => new(kind, folds.Validate(kind));
        if (!settings.LearnsPrior)
        {
            return Try(PriorKind.Usual);
        }

        if (folds.Parts == 1 && settings.Origin is Update update)
        {
            return Try(update.Earlier.Prior.Kind);
        }

        var canFixWeights = information.WithinGroups.CanFixWeights;
        var maySparsen = !canFixWeights && settings is { Method.StartsFromPilot: true, Likelihood.Scores: 1 }
            && DensityOf(store) >= LeastDensityForSparse;

        // Straight trials are the cheap ones, so they settle whether an additive model is sparse.
        var mayStraighten = settings.Method.IsAdditive && settings.Origin is not AdditiveFit { Wishes.Pairs: not [] };
        var best = Try(mayStraighten ? PriorKind.Straight : PriorKind.Usual);
        best = maySparsen ? best.UnlessBeatenBy(Try(best.Kind | PriorKind.Sparse)) : best;
        if (mayStraighten)
        {
            // With rows enough for bands, curves can shrink to lines by themselves. With fewer they must earn a place.
            var curved = Try(best.Kind & ~PriorKind.Straight);
            best = canFixWeights ? curved.UnlessBeatenBy(best) : best.UnlessBeatenBy(curved);
        }

        // A model that lacks a fifth of the rows would then make the whole one look far worse than it is.
        var finer = new FoldTrials(store, settings, information, newShare, FoldTrials.FineParts);
        var isSteep = !settings.HasClasses && !canFixWeights
            && best.Validation is { } own
            && own.Loss < SteepShare * own.ConstantLoss;

        return isSteep && finer.Parts > folds.Parts ? best with { Validation = finer.Validate(best.Kind) } : best;
    }

    private static double DensityOf(RowStore store)
    {
        var rows = store.Load(0, RowsForDensity);
        var sample = Enumerable.Range(0, Math.Min(rows.Count, RowsForDensity));
        return sample.Average(i => rows[i].Count - rows[i].Values.Count(0)) / store.Width;
    }

    private PriorChoice UnlessBeatenBy(PriorChoice other)
    {
        var gain = Validation is { } own && other.Validation is { } rival ? own.Nats(own.Loss, rival.Loss) : 0;
        return gain > LeastGain ? other : this;
    }
}
