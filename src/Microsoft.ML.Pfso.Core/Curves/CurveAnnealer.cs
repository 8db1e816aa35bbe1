namespace Microsoft.ML.Pfso;

/// <summary>Carries a cloud of particles from the prior towards low cost, through the targets prior · exp(-β · cost) for rising β.</summary>
internal sealed class CurveAnnealer(CurveProblem problem, CurvePrior prior, Random random)
{
    private const int MovesPerStage = 3;
    private const int DrawsPerParticle = 20;

    private readonly int _dimension = problem.Bounds.FreeCount;
    private Particle[] _cloud = [];
    private double _inverseTemperature;

    /// <summary>The best parameters after each quarter of the run. There are none if every draw from the prior was undefined.</summary>
    public IEnumerable<double[]> Run()
    {
        _cloud = DrawCloud(64 + (8 * _dimension));
        for (var quarter = 0; quarter < 4 && _cloud.Length > 0; quarter++)
        {
            for (var stage = 0; stage < 4 + (_dimension / 2); stage++)
            {
                Resample(Cool());
                Move();
            }

            yield return _cloud.MinBy(particle => particle.Cost)!.Point.Parameters;
        }
    }

    private Particle[] DrawCloud(int count)
    {
        var defined = Enumerable.Range(0, count * DrawsPerParticle)
            .Select(_ => ParticleAt(prior.Draw(random)))
            .Where(particle => particle.Point.IsDefined)
            .Take(count)
            .ToArray();
        return defined.Length == 0 ? [] : [.. Enumerable.Range(0, count).Select(i => defined[i % defined.Length])];
    }

    /// <summary>Raises β by the step that halves the effective sample size, and gives the weights of that step.</summary>
    private double[] Cool()
    {
        var least = _cloud.Min(particle => particle.Cost);
        var excess = Array.ConvertAll(_cloud, particle => particle.Cost - least);

        // Steps are measured against the cloud's own costs, which is why the scale of the loss does not matter.
        var typical = excess.Order().ElementAt(excess.Length / 2);
        if (typical == 0)
        {
            return Array.ConvertAll(excess, value => value == 0 ? 1.0 : 0);
        }

        var (low, high) = (1e-3, 1e3);
        var weights = excess;
        while (high > 1.05 * low)
        {
            var step = Math.Sqrt(low * high);
            weights = Array.ConvertAll(excess, value => Math.Exp(-step * (value / typical)));
            (low, high) = EffectiveSize(weights) > 0.5 * weights.Length ? (step, high) : (low, step);
        }

        _inverseTemperature += low / typical;
        return weights;
    }

    private static double EffectiveSize(double[] weights) => Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

    private void Resample(double[] weights)
    {
        var (spacing, offset) = (weights.Sum() / weights.Length, random.NextDouble());
        var (source, reached) = (0, weights[0]);
        var chosen = new Particle[_cloud.Length];
        for (var i = 0; i < chosen.Length; i++)
        {
            while (reached < (i + offset) * spacing && source < weights.Length - 1)
            {
                reached += weights[++source];
            }

            chosen[i] = _cloud[source];
        }

        _cloud = chosen;
    }

    private void Move()
    {
        for (var move = 0; move < MovesPerStage * _cloud.Length; move++)
        {
            ref var particle = ref _cloud[move % _cloud.Length];
            var position = Propose(particle.Position);
            var allowance = prior.LogDensity(position) - prior.LogDensity(particle.Position) - Math.Log(random.NextDouble());
            if (double.IsFinite(allowance) && ParticleAt(position) is { Point.IsDefined: true } moved
                && _inverseTemperature * (moved.Cost - particle.Cost) < allowance)
            {
                particle = moved;
            }
        }
    }

    /// <summary>A step along the difference of two particles, which has the size and direction of the cloud's own valleys.</summary>
    private double[] Propose(double[] from)
    {
        var (first, second) = (_cloud[random.Next(_cloud.Length)].Position, _cloud[random.Next(_cloud.Length)].Position);

        // Whole differences hop between minima; short ones follow a curved valley.
        var length = Math.Min(1, 1.5 * Math.Pow(0.03, random.NextDouble()));
        double[] position = [.. from];

        // Moving one parameter alone keeps the cloud from flattening into a subspace.
        var (begin, count) = random.Next(4) == 0 ? (random.Next(from.Length), 1) : (0, from.Length);
        for (var j = begin; j < begin + count; j++)
        {
            position[j] += length * (first[j] - second[j]);
        }

        return position;
    }

    private Particle ParticleAt(double[] position) => new(position, problem.At(prior.ParametersAt(position)));

    private sealed record Particle(double[] Position, CurvePoint Point)
    {
        public double Cost => Point.Cost;
    }
}
