using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Weighted particles, and the Gaussian that sums them up. Whatever is called local is in the coordinates of
/// <see cref="Frame"/>.
/// </summary>
internal sealed class ParticleCloud
{
    // A guided cloud keeps its guide's covariance unless it has this many particles to a parameter.
    private const int ParticlesForCovariance = 8;

    private readonly ParticleMoments _moments;
    private readonly ParticleCopier _copier;
    private readonly double[] _localCovariance;

    /// <summary>Draws the particles from <paramref name="prior"/>.</summary>
    public ParticleCloud(Gaussian prior, int count, FastRandom random, Workers workers, bool isGuided = false)
    {
        var size = prior.Size;
        KeepsAxes = isGuided && !CanLearnAxes(count, size);
        Workers = workers;
        Particles = new ParticleMatrix(size, count);
        Weights = new ParticleWeights(count);
        Frame = new ParticleFrame(size);
        Summary = new ParticleFrame(size);
        LocalMean = new double[size];
        LocalFactor = new double[size * size];
        LocalInverse = new double[size * size];
        _localCovariance = new double[size * size];
        _moments = new ParticleMoments(Particles, workers);
        _copier = new ParticleCopier(Particles, workers);

        prior.Mean.CopyTo(Summary.Origin.AsSpan());
        Triangular.Factor(prior.ToFull().Covariance, size, Summary.Axes);
        AdoptSummaryAsFrame();
        var seed = random.NextSeed();
        for (var tile = 0; tile < Particles.Tiles; tile++)
        {
            Particles.FillNormal(seed, tile);
        }
    }

    public Workers Workers { get; }

    public ParticleMatrix Particles { get; }

    public ParticleFrame Frame { get; }

    public ParticleWeights Weights { get; }

    /// <summary>Whether only the mean is learnt, so that the covariance stays the identity locally.</summary>
    public bool KeepsAxes { get; }

    public int Size => Particles.Size;

    public int Count => Particles.Count;

    /// <summary>
    /// The Gaussian of the last <see cref="Summarise"/>: its origin is the mean, and its axes are a Cholesky factor of
    /// the covariance.
    /// </summary>
    public ParticleFrame Summary { get; }

    /// <summary>The summary's mean (μ).</summary>
    public double[] LocalMean { get; }

    /// <summary>The Cholesky factor (C) of the summary's covariance.</summary>
    public double[] LocalFactor { get; }

    /// <summary>C⁻¹, which maps a collapsed direction to zero.</summary>
    public double[] LocalInverse { get; }

    public static bool CanLearnAxes(int count, int size) => count >= ParticlesForCovariance * size;

    /// <summary>
    /// Takes the moments of the particles under these weights, mixing in a share of the last covariance.
    /// </summary>
    public void Summarise(double[] weights, double keptCovariance)
    {
        _moments.Measure(weights);
        TakeMoments(keptMean: 0, keptCovariance);
    }

    /// <summary>
    /// Takes the moments under the normalised weights, but keeps of the last ones the share by which chance could
    /// explain the change. That is James and Stein's estimate for the mean, and Ledoit and Wolf's for the covariance.
    /// </summary>
    public void SummariseBeyondNoise()
    {
        static double Kept(double noise, double[] now, double[] last) =>
            Math.Pow(TensorPrimitives.Distance<double>(now, last), 2) is var change && change > noise
                ? noise / change
                : 1;

        _moments.Measure(Weights.Normalised, withCovariance: !KeepsAxes);
        var (ofMean, ofCovariance) = _moments.Noise(Weights.Normalised);
        TakeMoments(
            Kept(ofMean, _moments.Mean, LocalMean),
            KeepsAxes ? 1 : Kept(ofCovariance, _moments.Covariance, _localCovariance));
    }

    /// <summary>The Gaussian of the particles as they are now weighted. The summary stays as it is.</summary>
    public ParticleFrame Measure()
    {
        Weights.Normalise();
        _moments.Measure(Weights.Normalised);
        var factor = new double[Size * Size];
        Triangular.Factor(_moments.Covariance, Size, factor);
        var gaussian = new ParticleFrame(Size);
        gaussian.CopyFrom(Frame);
        gaussian.Shift(_moments.Mean, 1);
        gaussian.Stretch(factor);
        return gaussian;
    }

    /// <summary>Replaces the particles, and their costs, by copies of these parents.</summary>
    public void CopyParents(ReadOnlySpan<int> parents) => _copier.Copy(parents, Weights.Costs);

    /// <summary>Makes the summary a standard normal locally. The caller rewrites the coordinates to suit.</summary>
    public void AdoptSummaryAsFrame()
    {
        Frame.CopyFrom(Summary);
        Array.Clear(LocalMean);
        SetIdentity(_localCovariance);
        SetIdentity(LocalFactor);
        SetIdentity(LocalInverse);
    }

    /// <summary>
    /// Shifts and stretches equally weighted particles so that their moments are exactly the summary's, which takes out
    /// the noise that resampling and moving put in. It follows <see cref="AdoptSummaryAsFrame"/>, and changes only the
    /// frame.
    /// </summary>
    public void MatchSummary()
    {
        _moments.Measure(Weights.Equal, withCovariance: !KeepsAxes);
        if (!KeepsAxes && Count > Size && Triangular.Factor(_moments.Covariance, Size, LocalFactor, LocalInverse))
        {
            _moments.Covariance.CopyTo(_localCovariance, 0);
            Frame.Stretch(LocalInverse);
        }
        else
        {
            // Particles that do not span every direction can only be shifted.
            AdoptSummaryAsFrame();
        }

        _moments.Mean.CopyTo(LocalMean, 0);
        Frame.Shift(LocalMean, -1);
    }

    private void TakeMoments(double keptMean, double keptCovariance)
    {
        TensorPrimitives.Lerp<double>(_moments.Mean, LocalMean, keptMean, LocalMean);
        Summary.CopyFrom(Frame);
        Summary.Shift(LocalMean, 1);
        if (!KeepsAxes)
        {
            TensorPrimitives.Lerp<double>(_moments.Covariance, _localCovariance, keptCovariance, _localCovariance);
            Triangular.Factor(_localCovariance, Size, LocalFactor, LocalInverse);
            Summary.Stretch(LocalFactor);
        }
    }

    private void SetIdentity(Span<double> matrix)
    {
        matrix.Clear();
        for (var j = 0; j < Size; j++)
        {
            matrix[(j * Size) + j] = 1;
        }
    }
}
