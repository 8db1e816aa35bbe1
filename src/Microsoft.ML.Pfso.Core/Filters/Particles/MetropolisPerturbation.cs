using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// RP-PFSO's Metropolis step. As printed, a candidate is judged on the last row alone. On demand it is judged on the
/// Gaussian of the last move times every row since, which is the posterior as the filter knows it.
/// </summary>
internal sealed class MetropolisPerturbation(ParticleCloud cloud, double stepSize, bool usesLastMove, Workers workers)
{
    private readonly ParticleMatrix _candidates = new(cloud.Size, cloud.Count, workers);
    private readonly double[] _lastMean = new double[cloud.Size];
    private readonly double[] _lastInverse = new double[cloud.Size * cloud.Size];
    private readonly double[] _term = new double[cloud.Positions.Length];

    // How much more each candidate costs than the particle that it would replace.
    private readonly double[] _excess = new double[cloud.Positions.Length];

    /// <summary>Notes the Gaussian that the particles were just drawn from.</summary>
    public void RememberMove()
    {
        cloud.Mean.CopyTo(_lastMean, 0);
        Triangular.Invert(cloud.Factor, cloud.Size, _lastInverse);
    }

    /// <summary>Perturbs resampled particles, whose costs are those of <paramref name="history"/>.</summary>
    public void Apply(RowCosts rows, ReadOnlySpan<Stretch> history, FastRandom random)
    {
        DrawCandidates(random);
        MeasureExcess(rows, history);
        Accept(random);
    }

    private void DrawCandidates(FastRandom random)
    {
        _candidates.Draw(cloud.Factor, random);
        for (var j = 0; j < cloud.Size; j++)
        {
            var candidates = _candidates.Coordinate(j);
            TensorPrimitives.MultiplyAdd(candidates, stepSize, cloud.Positions.Coordinate(j), candidates);
        }
    }

    private void MeasureExcess(RowCosts rows, ReadOnlySpan<Stretch> history)
    {
        TensorPrimitives.Negate<double>(cloud.Weights.Costs, _excess);
        rows.Use(_candidates);
        foreach (var stretch in history)
        {
            rows.Sum(stretch.Start, stretch.Count, _term);
            Triangular.AddScaled(_excess, stretch.Share, _term);
        }

        if (usesLastMove)
        {
            cloud.SquaredDistances(_candidates, _lastMean, _lastInverse, _term);
            Triangular.AddScaled(_excess, 0.5, _term);
            cloud.SquaredDistances(cloud.Positions, _lastMean, _lastInverse, _term);
            Triangular.AddScaled(_excess, -0.5, _term);
        }
    }

    /// <summary>Takes each candidate with probability exp(-excess).</summary>
    private void Accept(FastRandom random)
    {
        TensorPrimitives.Negate<double>(_excess, _excess);
        TensorPrimitives.Exp<double>(_excess, _excess);
        var positions = cloud.Positions.Values;
        var candidates = _candidates.Values;
        var stride = _candidates.Stride;
        for (var i = 0; i < cloud.Count; i++)
        {
            if (random.NextDouble() < _excess[i])
            {
                for (var at = i; at < positions.Length; at += stride)
                {
                    positions[at] = candidates[at];
                }
            }
        }
    }
}
