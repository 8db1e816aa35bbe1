using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A method that starts again from the pilot's prior, and shows every row once to a filter of the paper's.
/// </summary>
internal abstract class RowFilterMethod(string name, int mostFeatures) : Method(name, mostFeatures)
{
    private const int RowsPerReport = 16 * Kernels.TileLength;

    public override Estimate Run(Briefing briefing)
    {
        var objective = ObjectiveFor(briefing.Pilot.Belief.Objective);
        var deferred = Deferred(briefing.Pilot.Belief);
        var start = StartFor(briefing);
        start = deferred is null ? start : start.With(start.ToFactor() - deferred);
        var filter = Create(start, objective, briefing);
        Feed(filter, objective, briefing);

        var mean = filter.CurrentMean().ToArray();
        var gaussian = filter.CurrentCovariance() is { } covariance
            ? DenseGaussian.FromCovariance(mean, covariance)
            : start.WithMean(mean);

        gaussian = deferred is null ? gaussian : gaussian.With(gaussian.ToFactor() + deferred);
        gaussian = Tidy(gaussian, briefing);
        var heldOut = briefing.Pilot.HeldOut.Points() is not []
            ? HeldOutScores(briefing, gaussian)
            : new ScoreHistogram();
        return new Estimate(gaussian, objective, heldOut) { IsLeaveOneOut = false, Ignored = filter.IgnoredRows };
    }

    protected abstract RowFilter Create(Gaussian start, Objective objective, Briefing briefing);

    protected virtual Objective ObjectiveFor(Objective pilots) => pilots;

    /// <summary>A prior that the user set is used as it is, with no proximal prior in its place.</summary>
    protected virtual Gaussian StartFor(Briefing briefing)
    {
        var belief = briefing.Pilot.Belief;
        var isUsers = !belief.Prior.IsLearnt && belief.Earlier is null;
        return isUsers ? belief.Prior.ToGaussian() : belief.Posterior.With(belief.BeforeRows());
    }

    /// <summary>A label as the filter wants it.</summary>
    protected virtual double Target(Objective objective, float label) => objective.Code(label);

    protected virtual RowStream Open(Briefing briefing) => briefing.Rows.Open();

    protected virtual Gaussian Tidy(Gaussian result, Briefing briefing) => result;

    /// <summary>
    /// Earlier rows that the new ones outweigh are counted after them. Counted first, they could start the filter far
    /// from where it must end, and too sure of itself to get there.
    /// </summary>
    private static Factor? Deferred(Belief belief) =>
        belief.Earlier is { } earlier && earlier.Sums.Noise.Weight < belief.TotalWeight / 2 ? earlier.Factor : null;

    /// <summary>The rows after the sample are so many to a weight that none flatters its own score.</summary>
    private static ScoreHistogram HeldOutScores(Briefing briefing, Gaussian gaussian)
    {
        var weights = Gaussian.ToSingle(gaussian.Mean);
        var histogram = HeldOutScores(briefing.Pilot.Sample, weights);
        var scores = new float[Kernels.TileLength];
        foreach (var block in briefing.Rows.BatchesAfter(briefing.Pilot.Sample).SelectMany(batch => batch))
        {
            block.Multiply(weights, scores);
            histogram.Add(block, scores);
        }

        return histogram;
    }

    /// <summary>The sample's final scores, less the amount by which each row flattered its own in the pilot.</summary>
    private static ScoreHistogram HeldOutScores(RowBlock[] sample, float[] weights)
    {
        var scores = new float[sample.Length][];
        var size = 0.0;
        var pilotSize = 0.0;
        for (var b = 0; b < sample.Length; b++)
        {
            scores[b] = new float[Kernels.TileLength];
            sample[b].Multiply(weights, scores[b]);
            size += TensorPrimitives.SumOfMagnitudes<float>(scores[b].AsSpan(0, sample[b].Count));
            pilotSize += TensorPrimitives.SumOfMagnitudes<float>(sample[b].Sites.Score.AsSpan(0, sample[b].Count));
        }

        // The pilot measured that amount in the units of its own scores.
        var ratio = pilotSize > 0 ? (float)(size / pilotSize) : 1;
        var histogram = new ScoreHistogram();
        for (var b = 0; b < sample.Length; b++)
        {
            for (var i = 0; i < sample[b].Count; i++)
            {
                scores[b][i] += ratio * (sample[b].Sites.HeldOutScore[i] - sample[b].Sites.Score[i]);
            }

            histogram.Add(sample[b], scores[b]);
        }

        return histogram;
    }

    private void Feed(RowFilter filter, Objective objective, Briefing briefing)
    {
        var rows = briefing.Rows;
        var values = new double[rows.Reading.Scaling.Size];
        var stream = Open(briefing);
        while (stream.Read(RowsPerReport) is { Count: > 0 } batch)
        {
            foreach (var block in batch)
            {
                for (var i = 0; i < block.Count; i++)
                {
                    rows.Workers.ThrowIfCancelled();
                    if (block.Weights[i] > 0)
                    {
                        block.CopyRow(i, values);
                        filter.Observe(values, Target(objective, block.Labels[i]), block.Weights[i], block.Numbers[i]);
                    }
                }
            }

            briefing.Reporter.Report(TrainingStage.Filtering, stream.RowsRead, rows.Store.Count);
        }
    }
}
