using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso;

/// <summary>A function of some key, which is straight between the centres of its <see cref="Bins"/>.</summary>
internal sealed class Profile
{
    // The outermost pieces carry on for this many times their length, as far as the points reach.
    private const double MostOverhang = 2;

    // A logarithm moves no further than this along them, since one noisy bin could otherwise give it any size.
    private const double MostLogChange = 0.5;

    // The priors that are averaged over: the deviation of a trend from end to end, that of a random walk's whole
    // length, and their chance.
    private static readonly (double Trend, double Walk, double Chance)[] Priors =
    [
        (0, 0, 0.9), (0.3, 0, 0.02), (1.5, 0, 0.02), (0.3, 0.3, 0.02), (1.5, 0.3, 0.02), (1.5, 1, 0.015), (8, 8, 0.005),
    ];

    private readonly double[] _keys;
    private readonly double[] _values;
    private readonly double[] _slopes;

    /// <param name="bins">The bins.</param>
    /// <param name="values">The value at each one's centre.</param>
    /// <param name="mostChange">How far it may move beyond the outermost centres.</param>
    public Profile(Bins bins, double[] values, double mostChange = double.MaxValue)
    {
        var centres = bins.Centres;
        (double Key, double Value) End(Index outer, Index inner, double limit)
        {
            var length = centres[outer] - centres[inner];
            var overhang = Math.Min((limit - centres[outer]) / length, MostOverhang);
            var change = Math.Clamp(overhang * (values[outer] - values[inner]), -mostChange, mostChange);
            return (centres[outer] + (overhang * length), values[outer] + change);
        }

        (double Key, double Value) low = centres.Length > 1 ? End(0, 1, bins.Least) : (centres[0], values[0]);
        (double Key, double Value) high = centres.Length > 1 ? End(^1, ^2, bins.Most) : low;
        _keys = [low.Key, .. centres, high.Key];
        _values = [low.Value, .. values, high.Value];
        _slopes = new double[_keys.Length - 1];
        for (var k = 0; k < _slopes.Length; k++)
        {
            _slopes[k] = _keys[k + 1] > _keys[k] ? (_values[k + 1] - _values[k]) / (_keys[k + 1] - _keys[k]) : 0;
        }
    }

    /// <summary>The chance that it is not constant.</summary>
    public double ChanceOfVarying { get; private init; }

    public bool Rises => _values[^2] > _values[1];

    /// <summary>
    /// The posterior mean under a mixture of Gaussian processes. So it is flat unless the bins say otherwise, then
    /// straight in their rank, and only with still more evidence follows each.
    /// </summary>
    /// <param name="bins">The bins.</param>
    /// <param name="measured">Each one's value, with the variance of its error.</param>
    /// <param name="areLogs">Whether the values are logarithms.</param>
    public static Profile Smooth(Bins bins, (double Value, double Variance)[] measured, bool areLogs = true)
    {
        var fits = Array.ConvertAll(Priors, prior => Fit(measured, prior.Trend, prior.Walk));
        var best = fits.Max(fit => fit.Evidence);
        double[] chances = [.. fits.Zip(Priors, (fit, prior) => prior.Chance * Math.Exp(fit.Evidence - best))];
        var values = new double[measured.Length];
        foreach (var (fit, chance) in fits.Zip(chances))
        {
            Triangular.AddScaled(values, chance / chances.Sum(), fit.Mean);
        }

        var mostChange = areLogs ? MostLogChange : double.MaxValue;
        return new Profile(bins, values, mostChange) { ChanceOfVarying = 1 - (chances[0] / chances.Sum()) };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double key)
    {
        // Keys come in no order, so counting is quicker than a search whose branches cannot be foreseen.
        var keys = _keys;
        key = double.ClampNative(key, keys[0], keys[^1]);
        var piece = 0;
        for (var k = 1; k < keys.Length - 1; k++)
        {
            piece += Unsafe.BitCast<bool, byte>(key > keys[k]);
        }

        return _values[piece] + (_slopes[piece] * (key - keys[piece]));
    }

    /// <summary>The mean has a flat prior, so the evidence is that of the contrasts.</summary>
    private static (double[] Mean, double Evidence) Fit(
        (double Value, double Variance)[] measured, double trend, double walk)
    {
        const double LeastVariance = 1e-6;
        var count = measured.Length;
        double Place(int bin) => (bin + 0.5) / count;
        var signal = Matrix<double>.Build.Dense(count, count, (i, j) =>
            (trend * trend * (Place(i) - 0.5) * (Place(j) - 0.5)) + (walk * walk * Place(Math.Min(i, j))));

        double[] variances = [.. measured.Select(own => Math.Max(own.Variance, LeastVariance))];
        var noise = Matrix<double>.Build.DenseOfDiagonalArray(variances);
        var factor = (signal + noise).Cholesky();
        var values = Vector<double>.Build.Dense(count, i => measured[i].Value);
        var solvedOnes = factor.Solve(Vector<double>.Build.Dense(count, 1));
        var mean = solvedOnes.DotProduct(values) / solvedOnes.Sum();
        var solved = factor.Solve(values - mean);
        var evidence = -(solved.DotProduct(values - mean) + factor.DeterminantLn + Math.Log(solvedOnes.Sum())) / 2;
        return (((signal * solved) + mean).ToArray(), evidence);
    }
}
