using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The paper's Algorithm 2 written plainly on MathNet matrices: the reference for the vectorised filter's answers and speed.</summary>
internal sealed class PlainKsPfso
{
    private const double Shrinkage = 0.98;

    private readonly Func<double, double, double> _cost;
    private readonly Random _random;
    private Vector<double>[] _particles;

    public PlainKsPfso(int size, int count, Func<double, double, double> cost, int seed)
    {
        (_cost, _random) = (cost, new Random(seed));
        Mean = Vector<double>.Build.Dense(size);
        Covariance = Matrix<double>.Build.DenseIdentity(size);
        _particles = [.. Enumerable.Range(0, count).Select(_ => Noise())];
    }

    public Vector<double> Mean { get; private set; }

    public Matrix<double> Covariance { get; private set; }

    public void Step(double[] row, double label)
    {
        var x = Vector<double>.Build.Dense(row);
        var jitter = 1e-14 * Matrix<double>.Build.DenseIdentity(row.Length);
        var factor = (((1 - (Shrinkage * Shrinkage)) * Covariance) + jitter).Cholesky().Factor;
        var moved = Array.ConvertAll(_particles, particle => (Shrinkage * particle) + ((1 - Shrinkage) * Mean) + (factor * Noise()));

        var weights = Vector<double>.Build.DenseOfEnumerable(moved.Select(particle => Math.Exp(-_cost(particle * x, label)))).Normalize(1);
        Mean = moved.Select((particle, i) => weights[i] * particle).Aggregate((sum, term) => sum + term);
        Covariance = moved.Select((particle, i) => (particle: particle - Mean, i)).Select(at => weights[at.i] * at.particle.OuterProduct(at.particle)).Aggregate((sum, term) => sum + term);

        var expected = weights * moved.Length;
        var parents = expected.SelectMany((count, i) => Enumerable.Repeat(i, (int)count)).ToList();
        if (parents.Count < moved.Length)
        {
            parents.AddRange(new Categorical([.. expected.Select(count => count - (int)count)], _random).Samples().Take(moved.Length - parents.Count));
        }

        _particles = [.. parents.Select(i => moved[i])];
    }

    private Vector<double> Noise() => Vector<double>.Build.Dense(Mean.Count, _ => Normal.Sample(_random, 0, 1));
}
