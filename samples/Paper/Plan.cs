namespace Paper;

/// <summary>How much of each experiment to run.</summary>
/// <param name="IsQuick">Whether this is the short run, whose figures are only a check that everything works.</param>
/// <param name="Runs">The independent runs of a synthetic fit.</param>
/// <param name="SigmoidCounts">The particle counts to try on the sigmoid.</param>
/// <param name="Particles">N in the table of error rates.</param>
/// <param name="PimaCounts">The particle counts to try on Pima.</param>
/// <param name="PimaRepeats">The cross-validations at each of those counts.</param>
internal sealed record Plan(bool IsQuick, int Runs, int[] SigmoidCounts, int Particles, int[] PimaCounts, int PimaRepeats)
{
    public static Plan Full { get; } = new(false, 30, Published.ParticleCounts, 4000, [15, 50, 158, 500, 1580], 5);

    public static Plan Quick { get; } = new(true, 5, [15, 50, 158, 500], 500, [15, 50, 158, 500], 2);

    /// <summary>The printed schedule moves every particle at every row, so one whole fold of Skin would use up the run's time.</summary>
    public Effort EffortFor(Benchmark set, Contender contender)
    {
        if (IsQuick && (set == Benchmark.Skin || set == Benchmark.Htru2))
        {
            return new Effort(Folds: 2, MostSteps: contender.MovesAtEveryRow ? 4000 : null);
        }

        return contender switch
        {
            { MovesAtEveryRow: true } when set == Benchmark.Skin => new Effort(Folds: 2, MostSteps: 20_000),
            { MovesAtEveryRow: true, Loss: PaperLoss.Literal } when set == Benchmark.Htru2 => new Effort(Folds: 2, MostSteps: null),
            _ => Effort.Whole,
        };
    }
}
