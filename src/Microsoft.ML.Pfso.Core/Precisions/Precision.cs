namespace Microsoft.ML.Pfso;

/// <summary>A symmetric matrix over the weights, such as the inverse of their covariance. It never changes.</summary>
internal abstract class Precision(double[] values, int size)
{
    /// <summary>The entries that its form keeps.</summary>
    public double[] Values => values;

    public int Size => size;

    /// <summary>Where its last values lie, if its form keeps only those that are not 0.</summary>
    public virtual long[] Keys => [];

    public abstract PrecisionForm Form { get; }

    public abstract double Diagonal(int index);

    public abstract double[] Times(double[] vector);

    public Precision Times(double gain) => Form.Wrap(Triangular.Scaled(Values, gain), Size, Keys);

    /// <summary>This plus a share of another, in a form that holds both.</summary>
    public abstract Precision Plus(Precision other, double share);

    /// <summary>
    /// What is left of this beyond another. Its diagonal is the difference where that is positive, and its correlations
    /// stay, so it has no negative direction, as a plain difference could.
    /// </summary>
    public Precision Beyond(Precision other)
    {
        double ShareLeft(int j) => Diagonal(j) > other.Diagonal(j) ? 1 - (other.Diagonal(j) / Diagonal(j)) : 0;
        double[] stretch = [.. Enumerable.Range(0, Size).Select(j => Math.Sqrt(ShareLeft(j)))];
        return Restated(stretch, intoBias: new double[Size], scores: 1);
    }

    /// <summary>Adds a share of this to a whole matrix.</summary>
    public abstract void AddTo(double[] matrix, double share);

    /// <summary>How much θᵀPθ / 2 rises from one point to another.</summary>
    public virtual double Rise(double[] from, double[] to)
    {
        var atMiddle = Times([.. from.Zip(to, (a, b) => (a + b) / 2)]);
        return atMiddle.Select((gradient, j) => gradient * (to[j] - from[j])).Sum();
    }

    public abstract bool IsDefinite();

    /// <summary>For a positive definite matrix.</summary>
    public abstract double LogDeterminant();

    /// <summary>The matrix of other weights.</summary>
    /// <param name="sources">For each of them, its index here, or -1 if it is new and independent of the rest.</param>
    /// <param name="ofNew">Gives the precision of a new one.</param>
    public abstract Precision Rearranged(int[] sources, Func<int, double> ofNew);

    /// <summary>The matrix in other units.</summary>
    /// <param name="stretch">Each old weight over its new one.</param>
    /// <param name="intoBias">How much of each new weight its old bias holds.</param>
    /// <param name="scores">How many weights each column has.</param>
    public abstract Precision Restated(double[] stretch, double[] intoBias, int scores);

    /// <summary>Its values without those that symmetry repeats.</summary>
    public abstract double[] Packed();

    /// <summary>The Gaussian with this precision.</summary>
    public abstract Gaussian Around(double[] mean);

    public DiagonalPrecision ToDiagonal() => new([.. Enumerable.Range(0, Size).Select(Diagonal)]);

    public virtual DensePrecision ToDense()
    {
        var matrix = new double[Size * Size];
        AddTo(matrix, 1);
        return new DensePrecision(matrix, Size);
    }
}
