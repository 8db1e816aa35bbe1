namespace Microsoft.ML.Pfso;

/// <summary>What an update knows of each class's earlier rows.</summary>
/// <param name="Moments">Where they lie.</param>
/// <param name="Scaling">The units of those moments.</param>
/// <param name="Labels">What they still weigh.</param>
internal sealed record EarlierClasses(ClassMoments Moments, Scaling Scaling, LabelSummary Labels)
{
    // The moments can speak for all the rows once they were measured on this share of them.
    private const double LeastMeasuredShare = 0.5;

    public bool KeepsCorrelations => !Moments.Classes.Any(own => own.Moments is ColumnMoments);

    public bool AreMeasured =>
        Labels.Points.Zip(Moments.Classes, (point, own) => own.MeasuredShare * point.Weight).Sum()
        > LeastMeasuredShare * Labels.Weight;

    /// <summary>For a posterior whose rows keep a share of their weight. Null if they have no classes.</summary>
    public static EarlierClasses? Of(PosteriorState state, double kept) => state.HasClasses
        ? new(state.Moments ?? ClassMoments.Unknown(state.Likelihood.Strata), state.Scaling, state.Labels.Times(kept))
        : null;

    /// <summary>How the classes' shares have moved from their baseline, given the labels of all the rows.</summary>
    public ClassShift ShiftTo(LabelSummary all) => new(
        [.. Labels.Points.Zip(Moments.Classes, (point, own) => own.BaselineShare * point.Weight)],
        Array.ConvertAll(all.Points, point => point.Weight));

    /// <summary>An update's first state, with a replay if its classes have shifted far, or else a warning.</summary>
    /// <param name="fit">The state.</param>
    /// <param name="restatePosterior">Gives the earlier posterior in its units.</param>
    public FitState Prepare(FitState fit, Func<Gaussian> restatePosterior)
    {
        fit = fit with { History = fit.History with { Classes = this } };
        if (!ShiftTo(fit.Labels).IsLarge)
        {
            return fit;
        }

        if (!AreMeasured)
        {
            return fit with { Notes = [.. fit.Notes, Warnings.OfUnmeasuredClasses] };
        }

        // A diagonal parabola lets a class gain through many weights at once, so even a small shift misleads it.
        var posterior = restatePosterior();
        var isGradientSound = posterior.Form.HasExactCavities || !ShiftTo(Labels).IsBeyondChance;
        var hadRows = fit.Belief.Prior.Biases > 1 ? Array.ConvertAll(Labels.Points, own => own.Weight > 0) : [true];
        var rows = Draw(fit.Reading.Scaling, posterior.Form);
        return fit with { Replay = new Replay(rows, posterior, isGradientSound, hadRows) };
    }

    /// <summary>Rows that lie where the earlier ones do and weigh as much, in some units.</summary>
    public RowBlock[] Draw(Scaling scaling, PrecisionForm form) =>
        ReplayedRows.Draw(Moments.Restated(Scaling, scaling), Labels, form, scaling.Width);

    /// <summary>The moments of all the rows, given those of the new ones and the posterior of all.</summary>
    public ClassMoments PooledWith(ClassMoments later, PosteriorState result)
    {
        var pooled = Moments.Restated(Scaling, result.Scaling).PooledWith(later, Labels, result.Labels);
        var shift = ShiftTo(result.Labels);
        return shift.EndsBaseline
            ? pooled
            : new([.. pooled.Classes.Select((own, k) => own with { BaselineShare = shift.ShareInBaseline(k) })]);
    }
}
