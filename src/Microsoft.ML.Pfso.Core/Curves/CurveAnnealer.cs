using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Carries a cloud of particles from the prior towards low cost, through the targets prior · exp(-β · cost) for
/// rising β. A glance has half the particles and half the moves.
/// </summary>
internal sealed class CurveAnnealer(CurveProblem problem, CurvePrior prior, Random random, bool isGlance)
{
    // The cloud grows with the number of free parameters, and so does each of the run's legs.
    private const int BaseParticles = 64;
    private const int ParticlesPerParameter = 8;
    private const int Legs = 4;
    private const int BaseStagesPerLeg = 4;
    private const int ParametersPerExtraStage = 2;
    private const int MovesPerStage = 2;

    // The most draws from the prior for each particle, since the model may be undefined at most of them.
    private const int DrawsPerParticle = 20;

    // The search for a step in β, in units of 1 / the typical cost: its range, the ratio at which it ends, and the
    // share of the particles that the step should leave effective.
    private const double LeastCooling = 1e-3;
    private const double MostCooling = 1e3;
    private const double CloseEnoughRatio = 1.05;
    private const double EffectiveShare = 0.5;

    // A move's length is log-uniform from the product of these up to the first, and then capped at 1.
    private const double LongestMove = 1.5;
    private const double MoveRange = 0.03;

    // One move in this many changes a single parameter.
    private const int MovesPerSingleMove = 4;

    private static readonly double _logMoveRange = Math.Log(MoveRange);

    private readonly int _dimension = problem.Bounds.FreeCount;
    private Particle[] _cloud = [];
    private double _inverseTemperature;

    /// <summary>
    /// The best parameters after each leg of the run. There are none if every draw from the prior was undefined.
    /// </summary>
    public IEnumerable<double[]> Run()
    {
        _cloud = DrawCloud((BaseParticles + (ParticlesPerParameter * _dimension)) / (isGlance ? 2 : 1));
        var stages = BaseStagesPerLeg + (_dimension / ParametersPerExtraStage);
        for (var leg = 0; leg < Legs && _cloud.Length > 0; leg++)
        {
            for (var stage = 0; stage < stages; stage++)
            {
                var weights = Cool();
                Resample(weights);
                Move();
            }

            yield return ParametersAt(_cloud.MinBy(particle => particle.Cost).Position);
        }
    }

    private static double EffectiveSize(double[] weights) =>
        Math.Pow(TensorPrimitives.Sum<double>(weights), 2) / TensorPrimitives.SumOfSquares<double>(weights);

    private Particle[] DrawCloud(int count)
    {
        var cloud = new List<Particle>(count);
        for (var draw = 0; draw < count * DrawsPerParticle && cloud.Count < count; draw++)
        {
            var position = prior.Draw(random);
            if (problem.At(ParametersAt(position)) is { IsDefined: true } point)
            {
                cloud.Add(new Particle(position, point.Cost, prior.LogDensity(position)));
            }
        }

        if (cloud.Count == 0)
        {
            return [];
        }

        // If too few draws were defined, they are repeated in turn.
        for (var source = 0; cloud.Count < count; source++)
        {
            cloud.Add(cloud[source]);
        }

        return [.. cloud];
    }

    /// <summary>Raises β by the step that halves the effective sample size, and gives that step's weights.</summary>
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

        var low = LeastCooling;
        var high = MostCooling;
        var weights = new double[excess.Length];
        while (high > CloseEnoughRatio * low)
        {
            var step = Math.Sqrt(low * high);
            TensorPrimitives.Divide(excess, -typical / step, weights);
            TensorPrimitives.Exp<double>(weights, weights);
            if (EffectiveSize(weights) > EffectiveShare * weights.Length)
            {
                low = step;
            }
            else
            {
                high = step;
            }
        }

        _inverseTemperature += low / typical;
        return weights;
    }

    /// <summary>Systematic resampling, for weights of any sum.</summary>
    private void Resample(double[] weights)
    {
        var spacing = weights.Sum() / weights.Length;
        var offset = random.NextDouble();
        var source = 0;
        var reached = weights[0];
        var chosen = new Particle[_cloud.Length];
        for (var i = 0; i < chosen.Length; i++)
        {
            while (reached < (i + offset) * spacing && source < weights.Length - 1)
            {
                source++;
                reached += weights[source];
            }

            chosen[i] = _cloud[source];
        }

        _cloud = chosen;
    }

    private void Move()
    {
        for (var move = 0; move < (isGlance ? MovesPerStage / 2 : MovesPerStage); move++)
        {
            for (var i = 0; i < _cloud.Length; i++)
            {
                _cloud[i] = MetropolisStep(_cloud[i]);
            }
        }
    }

    private Particle MetropolisStep(Particle particle)
    {
        Span<double> position = stackalloc double[particle.Position.Length];
        Propose(particle.Position, position);
        var logPrior = prior.LogDensity(position);
        var allowance = logPrior - particle.LogPrior - Math.Log(random.NextDouble());
        var limit = particle.Cost + (allowance / _inverseTemperature);
        if (!double.IsFinite(allowance) || position.SequenceEqual(particle.Position))
        {
            return particle;
        }

        Span<double> parameters = stackalloc double[position.Length];
        prior.WriteParameters(position, parameters);
        var cost = problem.CostOf(parameters, limit);
        return cost < limit ? new Particle([.. position], cost, logPrior) : particle;
    }

    /// <summary>
    /// A step along the difference of two particles, which has the size and direction of the cloud's own valleys.
    /// </summary>
    private void Propose(double[] from, Span<double> position)
    {
        var first = _cloud[random.Next(_cloud.Length)].Position;
        var second = _cloud[random.Next(_cloud.Length)].Position;

        // Whole differences hop between minima; short ones follow a curved valley.
        var length = Math.Min(1, LongestMove * Math.Exp(_logMoveRange * random.NextDouble()));

        // Moving one parameter alone keeps the cloud from flattening into a subspace.
        var movesOne = random.Next(MovesPerSingleMove) == 0;
        var begin = movesOne ? random.Next(from.Length) : 0;
        var end = movesOne ? begin + 1 : from.Length;
        from.CopyTo(position);
        for (var j = begin; j < end; j++)
        {
            position[j] += length * (first[j] - second[j]);
        }
    }

    private double[] ParametersAt(double[] position)
    {
        var parameters = new double[position.Length];
        prior.WriteParameters(position, parameters);
        return parameters;
    }

    private readonly record struct Particle(double[] Position, double Cost, double LogPrior);
}
