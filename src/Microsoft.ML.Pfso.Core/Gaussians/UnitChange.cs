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

    public UnitChange(Units from, Units to)
    {
        var ratio = to.Scale / from.Scale;
        _stretch = new double[to.Scaling.Size];
        _intoBias = new double[to.Scaling.Size];
        for (var j = 0; j < to.Scaling.Width; j++)
        {
            var factor = ratio * to.Scaling.Factors[j];
            _stretch[j] = factor / from.Scaling.Factors[j];
            _intoBias[j] = factor * ((double)from.Scaling.Centres[j] - to.Scaling.Centres[j]);
        }

        _stretch[^1] = ratio;
        _centreGap = (to.Centre - from.Centre) / from.Scale;
    }

    /// <summary>What a distance between scaled scores is multiplied by.</summary>
    public double ScoreRatio => 1 / _stretch[^1];

    private int Size => _stretch.Length;

    public double[] OfWeights(double[] weights)
    {
        var result = new double[Size];
        var bias = weights[^1] - _centreGap;
        for (var j = 0; j < Size - 1; j++)
        {
            result[j] = weights[j] / _stretch[j];
            bias -= _intoBias[j] * result[j];
        }

        result[^1] = bias * ScoreRatio;
        return result;
    }

    /// <summary>
    /// A precision, whole or diagonal. A diagonal cannot hold the correlation that a new centre brings.
    /// </summary>
    public double[] OfPrecision(double[] precision)
    {
        var result = new double[precision.Length];
        if (precision.Length == Size)
        {
            for (var j = 0; j < Size; j++)
            {
                result[j] = precision[j] * _stretch[j] * _stretch[j];
            }

            return result;
        }

        var bias = precision.AsSpan((Size - 1) * Size);
        for (var i = 0; i < Size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var own = (precision[(i * Size) + j] * _stretch[j]) + (bias[i] * _intoBias[j]);
                var throughBias = (bias[j] * _stretch[j]) + (bias[^1] * _intoBias[j]);
                result[(i * Size) + j] = (_stretch[i] * own) + (_intoBias[i] * throughBias);
            }
        }

        Triangular.Mirror(result, Size);
        return result;
    }

    public Gaussian Of(Gaussian gaussian) => gaussian.With(OfWeights(gaussian.Mean), OfPrecision(gaussian.Precision));

    /// <summary>A factor, which in the diagonal form is exact only at the weights <paramref name="around"/>.</summary>
    public Factor Of(Factor factor, double[] around)
    {
        var pull = factor.PullAt(around);
        var biasPull = pull[^1];
        for (var j = 0; j < Size; j++)
        {
            pull[j] = (_stretch[j] * pull[j]) + (_intoBias[j] * biasPull);
        }

        return Factor.Through(OfPrecision(factor.Precision), OfWeights(around), pull);
    }

    /// <summary>A prior with its mean moved. Its widths are stated on scaled weights, so they stay.</summary>
    public Prior Of(Prior prior) =>
        prior.Mean.AsSpan().ContainsAnyExcept(0) ? prior with { Mean = OfWeights(prior.Mean) } : prior;
}
