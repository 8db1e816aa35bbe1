using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian over the weights of centred features, in the label's own units, that takes a row in place by Kalman's
/// update. Rebuilding it from the rows' products lets the units and the noise follow all the rows.
/// </summary>
/// <param name="firstVariances">The prior's variance for each scaled weight, bias last.</param>
/// <param name="mayWiden">False for a prior that a user set.</param>
internal abstract class OnlineBelief(double[] firstVariances, bool mayWiden)
{
    // The share of itself that is added to the diagonal, which keeps collinear columns definite under little noise.
    private const double RoundingAllowance = 1e-13;

    private const int MostRevisions = 10;

    // A weight's prior is widened when the rows put the weight this many standard deviations out. Rows that determine
    // less of it than this share say nothing but rounding error.
    private const double Contradiction = 3;
    private const double LeastEdf = 1e-6;

    private readonly int _size = firstVariances.Length;
    private readonly double[] _covariance = new double[firstVariances.Length * firstVariances.Length];
    private readonly double[] _matrix = new double[firstVariances.Length * firstVariances.Length];
    private readonly double[] _root = new double[firstVariances.Length * firstVariances.Length];
    private readonly double[] _gain = new double[firstVariances.Length];
    private readonly HeldWeights _held = new(firstVariances.Length - 1);

    // The row that was last projected, as RowProducts takes it, and the mean of its centred score.
    private readonly double[] _row = new double[firstVariances.Length + 1];
    private double _score;

    public bool MayWiden => mayWiden;

    public int Width => _size - 1;

    public abstract Likelihood Likelihood { get; }

    /// <summary>Whether the score has a unit yet. Until it does, a draw may be of any size.</summary>
    protected virtual bool HasUnit => true;

    protected bool FadesInPlace { get; private set; }

    public RowProducts Rows { get; } = new(firstVariances.Length - 1);

    public RunningColumns Columns { get; } = new(firstVariances.Length);

    /// <summary>The weights, bias last. A score is their product with a row, plus the target's centre.</summary>
    public double[] Mean { get; } = new double[firstVariances.Length];

    /// <summary>The prior's variance for each scaled weight.</summary>
    public double[] PriorVariances { get; } = [.. firstVariances];

    /// <summary>The unit of each feature, and then that of the score, as of the last rebuilding.</summary>
    public double[] Units { get; } = new double[firstVariances.Length];

    /// <summary>In the label's units, and 1 for classes.</summary>
    public double Noise { get; protected set; } = 1;

    /// <summary>The degrees of freedom that the noise was learnt with.</summary>
    public double Freedom { get; protected set; } = double.PositiveInfinity;

    /// <summary>The variance of the score of the row that was last projected.</summary>
    public double LastVariance { get; private set; }

    /// <summary>The mean and variance of a row's score.</summary>
    public (double Score, double Variance) Project(ReadOnlySpan<float> features)
    {
        Rows.Centre(features, _row);
        ReadOnlySpan<double> row = _row.AsSpan(0, _size);
        for (var i = 0; i < _size; i++)
        {
            _gain[i] = TensorPrimitives.Dot(_covariance.AsSpan(i * _size, _size), row);
        }

        _score = TensorPrimitives.Dot(Mean, row);
        LastVariance = Math.Max(TensorPrimitives.Dot(_gain, row), 0);
        return (_score + Rows.Centres[^1], LastVariance);
    }

    /// <summary>The mean alone, which costs only the width.</summary>
    public double Score(ReadOnlySpan<float> features)
    {
        Rows.Centre(features, _row);
        return TensorPrimitives.Dot<double>(Mean, _row.AsSpan(0, _size)) + Rows.Centres[^1];
    }

    /// <summary>Counts a row, and says whether it was such a surprise that the belief is due to be rebuilt.</summary>
    public abstract bool Learn(ReadOnlySpan<float> features, float label, double weight);

    /// <summary>Whether the label of a row with an outlier shows that value to be real.</summary>
    public abstract bool IsBorneOut(ReadOnlySpan<float> features, float label);

    /// <summary>For a score of this mean and variance, this noise, and this many deviations each way.</summary>
    public abstract UncertainPrediction Predict(double score, double variance, double noise, double critical);

    /// <summary>A few points with the labels' mean and spread.</summary>
    public abstract LabelSummary Labels();

    public abstract Tuning Tuning();

    /// <summary>Counts a regression's label, for the row that was last projected.</summary>
    public void AddLabel(float label, double weight)
    {
        _row[^1] = label - Rows.Centres[^1];
        Rows.Add(_row, weight);
        var precision = weight / (Noise * Noise);
        Move(precision, precision * (_row[^1] - _score));
    }

    /// <summary>Counts a classifier's site, or a change in one, for the row that was last projected.</summary>
    public void AddSite(double precision, double shift)
    {
        Rows.AddSite(_row, precision, shift);
        Move(precision, shift - (precision * _score));
    }

    /// <summary>Writes a draw of the weights of uncentred features.</summary>
    public void Draw(Random random, Span<double> weights)
    {
        // Until the labels vary, their unit is a guess. So each draw takes its own, with a tail that reaches any size.
        var stretch = HasUnit ? 1 : Math.Pow(1 - random.NextDouble(), -2);
        foreach (ref var weight in weights)
        {
            weight = stretch * Normal.Sample(random, 0, 1);
        }

        Triangular.Factor(_covariance, _size, _matrix);
        for (var i = _size - 1; i >= 0; i--)
        {
            weights[i] = Mean[i] + TensorPrimitives.Dot(_matrix.AsSpan(i * _size, i + 1), weights[..(i + 1)]);
        }

        weights[^1] += Rows.Centres[^1] - TensorPrimitives.Dot<double>(weights[..Width], Rows.Centres.AsSpan(0, Width));
    }

    /// <summary>Drops all the rows, and what they taught the prior.</summary>
    public virtual void Clear()
    {
        Rows.Clear();
        Columns.Clear();
        _held.Fade(0);
        firstVariances.CopyTo(PriorVariances, 0);
    }

    public virtual void Fade(double kept)
    {
        Rows.Fade(kept);
        Columns.Fade(kept);
        _held.Fade(kept);
    }

    /// <summary>Fades with no need of rebuilding, though the prior fades too until the next.</summary>
    public void FadeInPlace(double kept)
    {
        Fade(kept);
        FadesInPlace = true;
        TensorPrimitives.Multiply<double>(_covariance, 1 / kept, _covariance);
    }

    /// <summary>The precision of two weights, in units of the scaled ones.</summary>
    public double ScaledPrecision(int i, int j)
    {
        var product = Rows[i, j] + (i == j ? _held.Squares(i) : 0);
        var byRows = product * WeightUnit(i) * WeightUnit(j) / (Noise * Noise);
        var allowance = i == j ? 1 + RoundingAllowance : 1;
        var byPrior = i == j ? 1 / PriorVariances[i] : 0;
        return (byRows * allowance) + byPrior;
    }

    /// <summary>What a scaled weight is multiplied by to give one of <see cref="Mean"/>.</summary>
    public double WeightUnit(int index) => index == Width ? Units[Width] : Units[Width] / Units[index];

    public void Rebuild()
    {
        SolveInNewUnits();
        if (ReleaseContradicted())
        {
            SolveInNewUnits();
        }

        _held.Follow(Columns, Mean);
    }

    protected virtual (float Centre, double Unit) LabelUnits() => (0, 1);

    /// <summary>Moves the noise or the prior towards what the rows say. True if either changed.</summary>
    protected abstract bool Revise();

    /// <summary>
    /// Kalman's update, for a parabola in the score with this precision, and this gradient at its mean.
    /// </summary>
    private void Move(double precision, double gradient)
    {
        var share = 1 / (1 + (precision * LastVariance));
        Triangular.AddScaled(Mean, share * gradient, _gain);
        Triangular.AddOuter(_covariance, -share * precision, _gain);
    }

    /// <summary>Lets each weight that contradicts its prior be as large as the rows say. True if any did.</summary>
    protected bool WidenEach()
    {
        var hasChanged = false;
        for (var j = 0; mayWiden && j < Width; j++)
        {
            // The rows alone give this weight, and the prior expects it to have the variance prior / edf.
            var edf = Edf(j);
            var byRows = Mean[j] / WeightUnit(j) / edf;
            var squaredDistance = byRows * byRows * edf / PriorVariances[j];
            if (edf > LeastEdf && squaredDistance > Contradiction * Contradiction)
            {
                PriorVariances[j] = Prior.ToVariance(byRows * byRows);
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    /// <summary>A weight's effective degrees of freedom: the share of its prior variance that rows removed.</summary>
    protected double Edf(int index) =>
        1 - (_covariance[index * (_size + 1)] / (PriorVariances[index] * WeightUnit(index) * WeightUnit(index)));

    private void SolveInNewUnits()
    {
        for (var j = 0; j < Width; j++)
        {
            // A stored scaling has single-precision centres.
            var centre = (float)Columns.Mean(j);
            Rows.Recentre(j, centre);
            Units[j] = Scaling.UnitOf(centre, Scaling.Narrow(Columns.Spread(j)));
        }

        var (labelCentre, unit) = LabelUnits();
        Rows.Recentre(Rows.Target, labelCentre);
        Units[Width] = unit;
        Noise = FadesInPlace && Freedom >= NoiseSums.LeastFreedom ? Math.Min(Noise, unit) : unit;
        _held.TopUp(Columns, Rows);
        Solve();
        for (var revision = 0; revision < MostRevisions && Revise(); revision++)
        {
            Solve();
        }
    }

    /// <summary>True if the rows contradicted any held weight.</summary>
    private bool ReleaseContradicted()
    {
        var hasChanged = false;
        for (var j = 0; j < Width; j++)
        {
            if (_held.Releases(j, Mean[j], _covariance[j * (_size + 1)], Noise))
            {
                Columns.Settle(j);
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    /// <summary>Takes the mean and covariance from the products.</summary>
    private void Solve()
    {
        for (var i = 0; i < _size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                _matrix[(i * _size) + j] = ScaledPrecision(i, j);
            }

            _gain[i] = (Rows[i, Rows.Target] + _held.Product(i)) / (Noise * Noise);
        }

        Triangular.Factor(_matrix, _size, lower: [], _root);
        Array.Clear(_covariance);
        for (var k = 0; k < _size; k++)
        {
            var axis = _root.AsSpan(k * _size, _size);
            for (var j = 0; j <= k; j++)
            {
                axis[j] *= WeightUnit(j);
            }

            Triangular.AddOuter(_covariance, 1, axis);
        }

        for (var i = 0; i < _size; i++)
        {
            Mean[i] = TensorPrimitives.Dot(_covariance.AsSpan(i * _size, _size), _gain);
        }
    }
}
