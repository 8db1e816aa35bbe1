namespace Microsoft.ML.Pfso;

/// <summary>What scaled weights mean: the score is Centre + Scale × their product with a scaled row.</summary>
internal sealed record Units(Scaling Scaling, double Centre, double Scale)
{
    public Units(Scaling scaling, Tuning tuning)
        : this(scaling, tuning.Centre, tuning.Scale)
    {
    }
}

/// <summary>
/// Restates weights, and beliefs about them, in other units. Up to a constant, each old weight j is stretch[j] × new
/// weight j, and the old bias also has Σ intoBias[j] × new weight j added.
/// </summary>
internal sealed class UnitChange
{
    private readonly double[] _stretch;
    private readonly double[] _intoBias;
    private readonly double _centreGap;
    private readonly int _scores;

    /// <param name="from">The old units.</param>
    /// <param name="to">The new ones.</param>
    /// <param name="scores">How many weights each column has.</param>
    public UnitChange(Units from, Units to, int scores = 1)
    {
        var ratio = to.Scale / from.Scale;
        _scores = scores;
        _stretch = new double[scores * to.Scaling.Size];
        _intoBias = new double[scores * to.Scaling.Size];
        for (var j = 0; j < to.Scaling.Width; j++)
        {
            var factor = ratio * to.Scaling.Factors[j];
            var move = (double)from.Scaling.Centres[j] - to.Scaling.Centres[j];
            _stretch.AsSpan(j * scores, scores).Fill(factor / from.Scaling.Factors[j]);
            _intoBias.AsSpan(j * scores, scores).Fill(factor * move);
        }

        _stretch.AsSpan(^scores).Fill(ratio);
        _centreGap = (to.Centre - from.Centre) / from.Scale;
    }

    /// <summary>What a distance between scaled scores is multiplied by.</summary>
    public double ScoreRatio => 1 / _stretch[^1];

    private int Size => _stretch.Length;

    public double[] OfWeights(double[] weights)
    {
        double[] result = [.. weights];
        for (var j = 0; j < Size; j++)
        {
            if (j < Size - _scores)
            {
                result[j] /= _stretch[j];
                result[BiasOf(j)] -= _intoBias[j] * result[j];
            }
            else
            {
                result[j] = (result[j] - _centreGap) * ScoreRatio;
            }
        }

        return result;
    }

    /// <summary>A diagonal precision cannot hold the correlation that a new centre brings.</summary>
    public Precision Of(Precision precision) => precision.Restated(_stretch, _intoBias, _scores);

    public Gaussian Of(Gaussian gaussian) => Of(gaussian.Precision).Around(OfWeights(gaussian.Mean));

    /// <summary>A factor, which in the diagonal form is exact only at the weights <paramref name="around"/>.</summary>
    public Factor Of(Factor factor, double[] around)
    {
        return Factor.Through(Of(factor.Precision), OfWeights(around), OfGradient(factor.GradientAt(around)));
    }

    public double[] OfGradient(double[] given)
    {
        double[] gradient = [.. given];
        var biasGradients = gradient[^_scores..];
        for (var j = 0; j < Size; j++)
        {
            gradient[j] = (_stretch[j] * gradient[j]) + (_intoBias[j] * biasGradients[j % _scores]);
        }

        return gradient;
    }

    /// <summary>A prior with its mean moved. Its widths are stated on scaled weights, so they stay.</summary>
    public Prior Of(Prior prior) => prior.IsWarm ? prior with { Mean = OfWeights(prior.Mean) } : prior;

    private int BiasOf(int weight) => Size - _scores + (weight % _scores);
}
