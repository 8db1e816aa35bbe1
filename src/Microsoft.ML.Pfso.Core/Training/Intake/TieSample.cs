using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Some slots of some rows, column by column, in which to find the rows that share a value.</summary>
internal sealed class TieSample
{
    private const uint Multiplier = 0x9E3779B1;

    // Rows that agree in their label and all these slots are taken for copies.
    private readonly uint[] _prints;
    private readonly uint[] _keys;
    private readonly int[] _ranks;

    // An open-addressed table of the last row with each key, counting from 1.
    private readonly int[] _lastRows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TieSample(RowCache rows, int count, int[] slots)
    {
        (_prints, _keys, _ranks) = (new uint[count], new uint[count], new int[count]);
        _lastRows = new int[BitOperations.RoundUpToPowerOf2(4 * (uint)count)];
        Columns = new float[slots.Length][];
        for (var k = 0; k < slots.Length; k++)
        {
            Columns[k] = new float[count];
        }

        for (var i = 0; i < count; i++)
        {
            if (i % Kernels.TileLength == 0)
            {
                rows.Prefetch([.. Enumerable.Range(i, Math.Min(Kernels.TileLength, count - i))]);
            }

            var row = rows[i];
            var values = row.Values;
            var indices = row.Indices;
            var print = Stir(0, row.Label);
            for (var k = 0; k < slots.Length; k++)
            {
                print = Stir(print, Columns[k][i] = Variable.ValueAt(slots[k], values, indices));
            }

            _prints[i] = print;
        }
    }

    public float[][] Columns { get; }

    public int Count => _prints.Length;

    /// <summary>
    /// Each row with the last one that has its values in some columns and is no copy of it, the number of different
    /// values, and how often the commonest recurs.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (List<(int, int)> Ties, int Distinct, int Commonest) TiesIn(int[] columns)
    {
        var (keys, lastRows, ties) = (_keys, _lastRows, new List<(int, int)>());
        var (distinct, commonest, shift) = (0, 0, BitOperations.LeadingZeroCount((uint)lastRows.Length) + 1);
        Array.Clear(lastRows);
        for (var i = 0; i < keys.Length; i++)
        {
            var key = 0u;
            foreach (var column in columns)
            {
                key = Stir(key, Columns[column][i]);
            }

            var place = (int)(key >> shift);
            while (lastRows[place] > 0 && keys[lastRows[place] - 1] != key)
            {
                place = (place + 1) & (lastRows.Length - 1);
            }

            var last = lastRows[place] - 1;
            (keys[i], lastRows[place], _ranks[i]) = (key, i + 1, last < 0 ? 0 : _ranks[last] + 1);
            (distinct, commonest) = (distinct + (last < 0 ? 1 : 0), Math.Max(commonest, _ranks[i]));
            if (last >= 0 && _prints[last] != _prints[i])
            {
                ties.Add((last, i));
            }
        }

        return (ties, distinct, commonest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Stir(uint hash, float value) =>
        BitOperations.RotateLeft(hash + BitConverter.SingleToUInt32Bits(value), 15) * Multiplier;
}
