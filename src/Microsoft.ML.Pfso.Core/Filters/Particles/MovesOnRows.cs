using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// RP-PFSO's perturbation and move while it keeps all its rows. Each is a Metropolis step that is judged on the prior
/// times those rows, so a mode that a Gaussian would smooth away is not lost: Chopin's iterated batch importance
/// sampling.
/// </summary>
internal sealed class MovesOnRows
{
    /// <summary>Each step costs every particle a pass over the rows, so they are kept only up to this many.</summary>
    public const int MostRows = 2048;

    /// <summary>With more parameters the steps are too many, and too few of their candidates are taken.</summary>
    public const int MostParameters = 16;

    // A whole difference can carry a particle to another mode, and the shorter ones suit a narrow or curved one.
    private static readonly float[] DifferenceShares = [1, 0.5f, 0.1f];

    private readonly ParticleCloud _cloud;
    private readonly Candidates _candidates;
    private readonly KernelSmoothingMove _changeOfFrame = new(shrinkage: 1, matchesMoments: false);
    private readonly PriorCosts _prior;
    private readonly float _shrinkage;
    private readonly float _stretch;

    // Minus the log of the posterior, at each particle and at its candidate.
    private readonly double[] _costs;
    private readonly double[] _candidateCosts;
    private readonly double[] _term;

    /// <param name="cloud">Particles that have just been drawn from the prior, which is still their frame.</param>
    /// <param name="shrinkage">How much of its position a particle keeps in a move (ρ).</param>
    /// <param name="stepSize">A user's size for the longest perturbation, in standard deviations.</param>
    public MovesOnRows(ParticleCloud cloud, double shrinkage, double? stepSize)
    {
        _cloud = cloud;
        _candidates = new Candidates(cloud);
        _prior = new PriorCosts(cloud.Frame);
        _shrinkage = (float)shrinkage;

        // The difference of two particles has twice the variance of one.
        _stretch = stepSize is { } given ? (float)(given / Math.Sqrt(2)) : 1;
        _costs = new double[cloud.Particles.Length];
        _candidateCosts = new double[_costs.Length];
        _term = new double[_costs.Length];
    }

    /// <summary>Perturbs and moves resampled particles, whose summary is that from before the resampling.</summary>
    public void Apply(RowCosts rows, ReadOnlySpan<Stretch> history, FastRandom random)
    {
        _changeOfFrame.Apply(_cloud, random);
        Measure(_cloud.Particles, rows, history, _costs);

        DrawDifferences(random);
        Judge(rows, history, isFromGaussian: false, random);

        DrawSmoothed(random);
        Judge(rows, history, isFromGaussian: true, random);
        rows.Use(_cloud.Particles, _cloud.Frame);
    }

    /// <summary>Each candidate is its particle plus a share of the difference of two others.</summary>
    private void DrawDifferences(FastRandom random)
    {
        var particles = _cloud.Particles;
        var from = particles.Values;
        var to = _candidates.Positions.Values;
        for (var i = 0; i < particles.Count; i++)
        {
            var own = particles.IndexOf(i);
            var head = particles.IndexOf(random.Next(particles.Count));
            var tail = particles.IndexOf(random.Next(particles.Count));
            var share = _stretch * DifferenceShares[random.Next(DifferenceShares.Length)];
            for (var at = 0; at < particles.Size * ParticleMatrix.Stride; at += ParticleMatrix.Stride)
            {
                to[own + at] = from[own + at] + (share * (from[head + at] - from[tail + at]));
            }
        }
    }

    /// <summary>Each candidate is where kernel smoothing would take its particle: ρz + √(1 - ρ²)ε.</summary>
    private void DrawSmoothed(FastRandom random)
    {
        var seed = random.NextSeed();
        var spread = MathF.Sqrt(1 - (_shrinkage * _shrinkage));
        for (var tile = 0; tile < _cloud.Particles.Tiles; tile++)
        {
            for (var j = 0; j < _cloud.Size; j++)
            {
                var values = _candidates.Positions.Coordinate(tile, j);
                _candidates.Positions.DrawNormal(seed, tile, j, values);
                TensorPrimitives.Multiply(values, spread, values);
                TensorPrimitives.MultiplyAdd(_cloud.Particles.Coordinate(tile, j), _shrinkage, values, values);
            }
        }
    }

    private void Judge(RowCosts rows, ReadOnlySpan<Stretch> history, bool isFromGaussian, FastRandom random)
    {
        Measure(_candidates.Positions, rows, history, _candidateCosts);
        TensorPrimitives.Subtract<double>(_candidateCosts, _costs, _term);
        if (isFromGaussian)
        {
            // Kernel smoothing already favours positions as a standard normal does, and that must not count twice.
            PriorCosts.AddStandard(_candidates.Positions, -1, _term);
            PriorCosts.AddStandard(_cloud.Particles, 1, _term);
        }

        _candidates.Accept(_term, random);
        for (var i = 0; i < _cloud.Count; i++)
        {
            _costs[i] = _candidates.WasTaken(i) ? _candidateCosts[i] : _costs[i];
        }
    }

    private void Measure(ParticleMatrix particles, RowCosts rows, ReadOnlySpan<Stretch> history, double[] costs)
    {
        _prior.Write(particles, _cloud.Frame, costs);
        rows.Use(particles, _cloud.Frame);
        rows.AddHistory(history, costs, room: _term);
    }
}
