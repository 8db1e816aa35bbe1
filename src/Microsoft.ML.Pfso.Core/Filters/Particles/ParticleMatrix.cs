namespace Microsoft.ML.Pfso;

/// <summary>
/// Each particle's coordinates in a <see cref="ParticleFrame"/>. Threads share them by tiles of particles, and a tile
/// is stored a coordinate at a time so that a vector instruction works on several particles. The padding after the
/// last particle holds finite values that nothing weighs.
/// </summary>
internal sealed class ParticleMatrix
{
    /// <summary>The distance between one coordinate of a particle and the next.</summary>
    public const int Stride = Kernels.TileLength + Kernels.ColumnGap;

    // The work of one normal draw, in multiply-adds.
    private const long NormalWork = 20;

    private readonly float[] _values;

    // Where the first cache line starts. A wide load that straddles two lines takes twice as long.
    private readonly int _first;

    public ParticleMatrix(int size, int count)
    {
        Size = size;
        Count = count;
        Length = Kernels.Pad(count);
        _values = GC.AllocateArray<float>(checked((Tiles * size * Stride) + Kernels.ColumnGap), pinned: true);
        _first = Kernels.ToNextLine(_values.AsSpan());
    }

    public int Size { get; }

    public int Count { get; }

    /// <summary>The count with its padding.</summary>
    public int Length { get; }

    public int Tiles => (Length + Kernels.TileLength - 1) / Kernels.TileLength;

    /// <summary>The multiply-adds in one tile's product with a triangle, or in its moments.</summary>
    public long TileWork => (long)Kernels.TileLength * Size * (Size + 2) / 2;

    /// <summary>The work of drawing one tile, in multiply-adds.</summary>
    public long DrawWork => NormalWork * Kernels.TileLength * Size;

    public Span<float> Values => _values.AsSpan(_first);

    /// <summary>The particles in a tile.</summary>
    public (int Start, int Length) Extent(int tile)
    {
        var start = tile * Kernels.TileLength;
        return (start, Math.Min(Kernels.TileLength, Length - start));
    }

    public Span<float> Tile(int tile) => Values.Slice(tile * Size * Stride, Size * Stride);

    public Span<float> Coordinate(int tile, int j) => Values.Slice(((tile * Size) + j) * Stride, Extent(tile).Length);

    /// <summary>Where in <see cref="Values"/> a particle's first coordinate is.</summary>
    public int IndexOf(int particle) =>
        (particle / Kernels.TileLength * Size * Stride) + (particle % Kernels.TileLength);

    /// <summary>Writes a tile's standard normal draws for one coordinate, which depend on no other tile's.</summary>
    public void DrawNormal(long seed, int tile, int j, Span<float> draws) =>
        FastRandom.FillNormal(seed + ((long)tile * Size) + j, draws);

    /// <summary>Overwrites every coordinate of a tile with those draws.</summary>
    public void FillNormal(long seed, int tile)
    {
        for (var j = 0; j < Size; j++)
        {
            DrawNormal(seed, tile, j, Coordinate(tile, j));
        }
    }

    /// <summary>Writes the sum of the squared coordinates of each particle of a tile.</summary>
    public void SquaredLengths(int tile, Span<float> squares) =>
        Kernels.SumSquares<float>(Tile(tile), Stride, Size, [], squares[..Extent(tile).Length]);

    /// <summary>Multiplies each particle of a tile by a lower-triangular matrix.</summary>
    public void Multiply(int tile, ReadOnlySpan<float> lower) =>
        Kernels.LowerTimes(lower, Size, Tile(tile), Stride, Extent(tile).Length, Tile(tile));

    public void ClearPadding()
    {
        var last = Tiles - 1;
        for (var j = 0; j < Size; j++)
        {
            Coordinate(last, j)[(Count - Extent(last).Start)..].Clear();
        }
    }
}
